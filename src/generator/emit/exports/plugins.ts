import type { Options } from '../../config/options.ts';
import type { ExportTarget } from '../../config/settings.ts';
import type { Plugin } from '../../../model/plugin.ts';
import type { Shape } from '../../../model/shape.ts';
import { shapesWithin } from '../../../model/shapes.ts';
import type { ReadLog } from '../../../support/log.ts';
import { type Catalog, catalogOf } from './catalog.ts';
import { CODEGEN, loadCodegen } from './codegen.ts';
import { beyondJsonSchema, emitJsonSchema } from './jsonSchema.ts';
import { emitTypeBox } from './typebox.ts';
import { emitZod } from './zod.ts';
import { warnOfOldZod } from './zodVersion.ts';

interface Exporter {
  file: string;
  emit(catalog: Catalog): string;
  /** What the library cannot check in this shape, in words. */
  beyond?(shape: Shape): string | undefined;
}

/** The plugins behind `--export`. They report through `log` also while they run. */
export async function exportPlugins(options: Options, log: ReadLog): Promise<Plugin[]> {
  return [...new Set(options.export)].flatMap((target): Plugin[] => {
    const exporter = exporterOf(target, options, log);
    if (!exporter) return [];
    const files: Plugin['files'] = (project) => ({
      [exporter.file]: exporter.emit(exactPart(catalogOf(project), target, exporter, log)),
    });
    return [{ name: `--export ${target}`, files }];
  });
}

function exporterOf(target: ExportTarget, { root }: Options, log: ReadLog): Exporter | undefined {
  if (target === 'typebox') return { file: 'typebox.ts', emit: emitTypeBox };
  if (target === 'json-schema') {
    return { file: 'json-schema.json', emit: emitJsonSchema, beyond: beyondJsonSchema };
  }
  warnOfOldZod(root, log);
  const codegen = loadCodegen(root);
  if (codegen) return { file: 'zod.ts', emit: (catalog) => emitZod(catalog, codegen) };
  log.report({
    severity: 'error',
    code: 'export-needs-package',
    message: `\`--export zod\` needs ${CODEGEN}, which is not installed.`,
    fix: `Run \`npm install --save-dev ${CODEGEN}\`, or the same with your package manager.`,
  });
  return undefined;
}

/** Leaves out, by name, each schema that would accept other values than the server does. */
function exactPart(catalog: Catalog, target: string, exporter: Exporter, log: ReadLog): Catalog {
  const entries = catalog.entries.filter(({ path, shape, place }) => {
    const reason = shapesWithin(shape, catalog.named)
      .map((inner) => beyondAll(inner) ?? exporter.beyond?.(inner))
      .find(Boolean);
    if (reason === undefined) return true;
    log.report({
      severity: 'warning',
      code: 'export-left-out',
      ...(place && { place }),
      message: `The ${target} export leaves out \`${path.join('.')}\`: it has no exact check for ${reason}.`,
      fix: 'Change that type if you need this schema. The server validates it as before.',
    });
    return false;
  });
  return { ...catalog, entries };
}

/** Zod, TypeBox and Ajv all skip this key, or read the prototype in its place. */
function beyondAll(shape: Shape): string | undefined {
  const hasKey = shape.kind === 'object' && shape.properties.some((it) => it.name === '__proto__');
  return hasKey ? 'a property named `__proto__`' : undefined;
}

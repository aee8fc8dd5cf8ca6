import path from 'node:path';
import type { DrizzleModules } from '../../../../model/project.ts';
import { absolutePath, projectPath } from '../../../../support/paths.ts';
import type { DrizzleTable } from '../schema/description.ts';
import type { Choice } from '../tables/context.ts';
import type { DrizzleSource } from './source.ts';

const ENDINGS = ['', '.ts', '.tsx', '.mts', '.js', '/index.ts', '/index.js'];

/** Where other code can import the Drizzle tables from. The config is no such place. */
export function drizzleModules(source: DrizzleSource, choices: Choice[]): DrizzleModules {
  const { config, entries, inputs } = source;
  const inProject = (file: string): { file: string } => ({ file: projectPath(inputs.root, file) });
  const configFile = entries.find((file) => file === config.path?.file);
  const imported = configFile && schemaImportOf(configFile, inputs.texts);
  let modules: DrizzleModules['modules'];
  if (!configFile) modules = entries.map(inProject);
  else if (imported) modules = ['file' in imported ? inProject(imported.file) : imported];
  else {
    modules = exportingFiles(choices, source)
      .filter((file) => file !== configFile)
      .map(inProject);
  }
  return { modules, loading: inputs.loadingOf(entries), ...casingsOf(source.schema.tables) };
}

function casingsOf(tables: DrizzleTable[]): Pick<DrizzleModules, 'casing' | 'tableCasings'> {
  const casing = tables[0]?.casing;
  if (tables.every((table) => table.casing === casing)) return casing ? { casing } : {};
  const entries = tables.flatMap((it) =>
    it.casing ? [[`${it.schema}.${it.name}`, it.casing]] : [],
  );
  return { tableCasings: Object.fromEntries(entries) };
}

/** The module that a config hands over whole, with `import * as schema`. */
function schemaImportOf(
  configFile: string,
  texts: ReadonlyMap<string, string>,
): { file: string } | { module: string } | undefined {
  const text = texts.get(configFile) ?? '';
  const given = /(?:\bschema\s*:|\bdrizzleZeroConfig\()\s*([\w$]+)\s*[,})]|[{,]\s*(schema)\s*[,}]/;
  const name = given.exec(text)?.slice(1).find(Boolean);
  const imports = [...text.matchAll(/^import\s*\*\s*as\s+([\w$]+)\s+from\s*['"](.+?)['"]/gm)];
  const specifier = imports.find((match) => match[1] === name)?.[2];
  if (!specifier?.startsWith('.')) return specifier ? { module: specifier } : undefined;
  const base = path.resolve(path.dirname(configFile), specifier);
  const file = [base, base.replace(/\.m?js$/, '')]
    .flatMap((it) => ENDINGS.map((ending) => path.normalize(it + ending)))
    .find((it) => texts.has(it));
  return file ? { file } : undefined;
}

function exportingFiles(choices: Choice[], { inputs }: DrizzleSource): string[] {
  const files = choices.map(({ places }) => absolutePath(inputs.root, places.table.file));
  return [...new Set(files)].filter((file) => /\bexport\b/.test(inputs.texts.get(file) ?? ''));
}

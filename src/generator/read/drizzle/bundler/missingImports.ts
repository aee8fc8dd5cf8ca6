import { existsSync } from 'node:fs';
import path from 'node:path';
import type { Diagnostic } from '../../../../model/diagnostic.ts';
import { packageOf, readPackage } from '../../../../support/packages.ts';
import { ancestors, projectPath } from '../../../../support/paths.ts';
import { encodingError } from '../../../../support/encodingError.ts';
import { isFile, readSourceText } from '../../../../support/sourceText.ts';
import { compareText, count } from '../../../../support/text.ts';
import { placeAt } from '../schema/places.ts';
import { HOST_MODULE } from '../worker/protocol.ts';
import type { Sources } from './target.ts';
import { aliasTargets } from './tsconfigs.ts';

export interface MissingImport {
  specifier: string;
  importer: string;
}

/** Imports with the same `id` are mended by the same step. */
interface Cause {
  id: string;
  fix: string;
}

/** No package can have such a name. */
const ALIAS = /^(@\/|[~$#])/;

const WRONG_PATH = 'Correct the path, or use `import type` if only types come from it.';

/** One error for each cause, at the first import that it breaks. */
export function missingImportErrors(imports: MissingImport[], sources: Sources): Diagnostic[] {
  const causes = new Map<string, { first: Diagnostic; others: number }>();
  const located = imports
    .map((missing) => ({ ...missing, offset: offsetOf(missing, sources) }))
    .sort((a, b) => compareText(a.importer, b.importer) || a.offset - b.offset);

  for (const { specifier, importer, offset } of located) {
    const { id, fix } = causeOf({ specifier, importer }, sources);
    const known = causes.get(id);
    if (known) {
      known.others++;
      continue;
    }
    const text = sources.texts.get(importer) ?? '';
    const place = placeAt(projectPath(sources.root, importer), text, offset);
    const message = `Cannot find '${specifier}'.`;
    causes.set(id, {
      first: { severity: 'error', code: 'unresolved-import', place, message, fix },
      others: 0,
    });
  }
  return [...causes.values()].map(({ first, others }) => {
    const rest = ` ${count(others, 'more import fails', 'more imports fail')} for the same reason.`;
    return others > 0 ? { ...first, message: first.message + rest } : first;
  });
}

function offsetOf({ specifier, importer }: MissingImport, { texts }: Sources): number {
  const text = texts.get(importer) ?? '';
  return Math.max(text.indexOf(`'${specifier}'`), text.indexOf(`"${specifier}"`), 0);
}

export function watchFor({ specifier, importer }: MissingImport, { root, log }: Sources): void {
  if (!specifier.startsWith('.')) {
    log.folders.add(root);
    return;
  }
  const stem = stemOf(path.resolve(path.dirname(importer), specifier));
  for (const ending of ['', '.ts', '.tsx', '.mts', '.cts', '.js', '.mjs', '.cjs']) {
    log.files.add(stem + ending).add(path.join(stem, `index${ending}`));
  }
}

function causeOf({ specifier, importer }: MissingImport, { root, tsconfigs }: Sources): Cause {
  const folder = path.dirname(importer);
  if (specifier.startsWith('.') || path.isAbsolute(specifier)) {
    return { id: stemOf(path.resolve(folder, specifier)), fix: WRONG_PATH };
  }
  if (HOST_MODULE.test(specifier)) {
    const fix = 'Only its framework or runtime has this module: re-export it by name, without `*`.';
    return { id: specifier, fix };
  }

  const configs = tsconfigs.of(importer);
  const misread = configs
    .flatMap(({ chain }) => chain.filter(isFile))
    .find((file) => encodingError(root, file, readSourceText(file)));
  if (misread) {
    const fix = `${projectPath(root, misread)} is not UTF-8, so its paths are misread. Save it as UTF-8.`;
    return { id: misread, fix };
  }

  const name = specifier.startsWith('@/') ? '@' : packageOf(specifier);
  const isInstalled = ancestors(folder).some((above) =>
    existsSync(path.join(above, 'node_modules', name)),
  );
  if (isInstalled) {
    const fix = `'${name}' is installed, and lacks this file: build that package, or correct the path.`;
    return { id: name, fix };
  }
  // A pattern of only `*` matches every package too.
  const [target] = configs
    .filter((config) => aliasTargets('', config).length === 0)
    .flatMap((config) => aliasTargets(specifier, config));
  if (target) {
    const fix = `Its alias leads to ${projectPath(root, target)}, which is not there. ${WRONG_PATH}`;
    return { id: stemOf(target), fix };
  }

  const base = configs[0]?.missingBase;
  if (base && path.isAbsolute(base) && !isDependency(name, folder)) {
    const fix = `The tsconfig extends ${projectPath(root, base)}, which is not there. Run what generates it first, such as \`svelte-kit sync\` or \`nuxt prepare\`.`;
    return { id: base, fix };
  }
  if (base && !path.isAbsolute(base) && ALIAS.test(specifier)) {
    return { id: base, fix: `The tsconfig extends '${base}', which is not there. Install it.` };
  }
  const fix = ALIAS.test(specifier)
    ? "Add this alias to the tsconfig's `paths`, or pass the tsconfig that has it with --tsconfig."
    : 'Install the package, or pass the tsconfig that defines this alias with --tsconfig.';
  return { id: name, fix };
}

function isDependency(name: string, folder: string): boolean {
  return ancestors(folder)
    .map(readPackage)
    .some((manifest) => name in { ...manifest?.dependencies, ...manifest?.devDependencies });
}

function stemOf(file: string): string {
  return file.replace(/\.[cm]?[jt]sx?$/, '');
}

import { lstatSync } from 'node:fs';
import path from 'node:path';
import type { Diagnostic } from '../../../../model/diagnostic.ts';
import type { ReadLog } from '../../../../support/log.ts';
import { projectPath } from '../../../../support/paths.ts';
import { isFile, oversizeError, readSourceText } from '../../../../support/sourceText.ts';
import {
  type DataFiles,
  isPlaced,
  namesIn,
  NOT_SOURCE,
  type OtherFile,
  wireName,
} from './dataFolder.ts';

const SCRIPT = /\.(?:[cm]?[jt]s|[jt]sx)$/;
const READABLE = /\.(?:tsx?|mts)$/;
const NO_SOURCES = /^(?:generated|node_modules|__\w+__|\..*)$/;

const MUTATE = /\bexport\s+(?:(?:const|let|var)\s+|\{[^}]*\b)mutate\b/;
const QUERIES = /\b(?:zql|createBuilder)\b/;
const TABLE_OR_RULE = /\bexport\s+(?:(?:const|let|var)\s+|\{[^}]*\b)(?:schema|where)\b/;
const SET_UP = /\bcreate(?:Zero\w+|Schema)\s*[(<]/;
const BYPASS = /\b(?:unchecked|dbTransaction)\b/;
const DEFINES_POLICIES = /\bdefinePolicies\s*\(/;
const DEFINES_HOOKS =
  /\bimport\s*\{[^}]*\bdefineWriteHooks\b[^}]*\}\s*from\s*['"][^.'"]+\/server['"]/;
/** An import that may be the app's own code, through which a function can reach `zql`. */
const OWN_IMPORT = /\bfrom\s*['"](?!node:|@rocicorp\/|(?:zerogen|on-zero|valibot|react)['"/])/;

/**
 * The other files of a data folder that may be namespaces. Their text decides only whether the
 * compiler is asked, which spares it the app's set-up and all that this imports.
 */
export function findOtherFiles(
  root: string,
  dataDir: string,
  known: ReadonlySet<string>,
  { policies, writeHooks }: Pick<DataFiles, 'policies' | 'writeHooks'>,
  log: ReadLog,
): Pick<DataFiles, 'others' | 'bypassing'> {
  const bypassing: string[] = [];
  const others = scriptsBelow(dataDir, root, log).flatMap((file): OtherFile[] => {
    if (known.has(file)) return [];
    log.files.add(file);
    if (oversizeError(root, file)) return [];
    const text = readSourceText(file);
    if (policies && BYPASS.test(text) && READABLE.test(file)) bypassing.push(file);
    if (!policies && DEFINES_POLICIES.test(text)) log.report(strayPolicies(root, file, dataDir));
    if (!writeHooks && DEFINES_HOOKS.test(text)) log.report(strayHooks(root, file, dataDir));
    const name = wireName(path.basename(file).replace(SCRIPT, ''));
    const kind = kindOf(path.relative(dataDir, path.dirname(file)).split(path.sep));
    const mayQuery = kind !== 'helper' || name === 'queries';
    const isLikely = MUTATE.test(text) || (mayQuery && QUERIES.test(text));
    if (!READABLE.test(file)) {
      const isCompiled = ['.ts', '.tsx', '.mts'].some((end) => isFile(file.replace(SCRIPT, end)));
      if (isLikely && !isCompiled) log.report(notTypeScript(projectPath(root, file)));
      return [];
    }
    const isPossible =
      isPlaced({ kind }) &&
      !SET_UP.test(text) &&
      (TABLE_OR_RULE.test(text) || OWN_IMPORT.test(text));
    return isLikely || isPossible ? [{ name, path: file, kind, isLikely }] : [];
  });
  return { others, bypassing };
}

function kindOf([top, below]: string[]): OtherFile['kind'] {
  if (top === '') return 'single';
  if (top === 'mutations' && below === undefined) return 'model';
  return top === 'server' || top === 'where' ? 'helper' : 'stray';
}

function scriptsBelow(folder: string, root: string, log: ReadLog, depth = 0): string[] {
  return namesIn(folder, root, log).flatMap((name) => {
    const child = path.join(folder, name);
    if (SCRIPT.test(name) && isFile(child)) return NOT_SOURCE.test(name) ? [] : [child];
    // A link further down may lead back up.
    const isFollowed = depth === 0 || lstatSync(child, { throwIfNoEntry: false })?.isDirectory();
    return isFollowed && !NO_SOURCES.test(name) ? scriptsBelow(child, root, log, depth + 1) : [];
  });
}

function strayPolicies(root: string, file: string, dataDir: string): Diagnostic {
  return {
    severity: 'warning',
    code: 'policies-skipped',
    place: { file: projectPath(root, file) },
    message: 'Policies are not looked for here, so this app counts as having none.',
    fix: `Export them as \`policies\` from ${projectPath(root, path.join(dataDir, 'policies.ts'))}.`,
  };
}

function strayHooks(root: string, file: string, dataDir: string): Diagnostic {
  return {
    severity: 'warning',
    code: 'hooks-skipped',
    place: { file: projectPath(root, file) },
    message: 'Write hooks are not looked for here, so `serverOptions` has none.',
    fix: `Export them as \`writeHooks\` from ${projectPath(root, path.join(dataDir, 'writeHooks.ts'))}.`,
  };
}

function notTypeScript(file: string): Diagnostic {
  return {
    severity: 'warning',
    code: 'namespace-skipped',
    place: { file },
    message: 'This looks like a model or queries, but only .ts, .tsx and .mts files are read.',
    fix: 'Make it a .ts file, or move it out of the data folder.',
  };
}

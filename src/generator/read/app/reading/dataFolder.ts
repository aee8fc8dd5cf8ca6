import { existsSync, readdirSync, statSync } from 'node:fs';
import path from 'node:path';
import { identifier } from '../../../../support/code.ts';
import type { Diagnostic } from '../../../../model/diagnostic.ts';
import { projectPath } from '../../../../support/paths.ts';
import { compareText } from '../../../../support/text.ts';
import type { ReadLog } from '../../../../support/log.ts';
import { oversizeError, readSourceText } from '../../../../support/sourceText.ts';

export interface DataFile {
  /** The part of a wire name before the dot. */
  name: string;
  /** Absolute. */
  path: string;
}

export interface DataFiles {
  models: DataFile[];
  queries: DataFile[];
  others: OtherFile[];
  /** The absolute path of the file that may hold the policies. */
  policies?: string | undefined;
  /** The absolute path of the file that may hold the write hooks. */
  writeHooks?: string | undefined;
  /** The absolute paths of further files that may go around them. */
  bypassing?: string[];
}

/** What the compiler starts from. */
export function rootsOf({
  models,
  queries,
  others,
  policies,
  writeHooks,
  bypassing = [],
}: DataFiles): string[] {
  const paths = [...models, ...queries, ...others].map(({ path }) => path);
  return [
    ...new Set([...paths, ...[policies, writeHooks].flatMap((it) => it ?? []), ...bypassing]),
  ];
}

export interface PlacedFiles extends Pick<DataFiles, 'models' | 'queries'> {
  /** Their absolute paths, with those of the files that were refused. */
  paths: Set<string>;
}

/** A file whose exports, and not its place, say whether it is a namespace. */
export interface OtherFile extends DataFile {
  /**
   * - `single`: directly in the data folder, where it may hold a model and queries.
   * - `model`: in `mutations/`.
   * - `helper`: in `server/` or `where/`, and not meant for clients.
   * - `stray`: where no namespace is looked for.
   */
  kind: 'single' | 'model' | 'helper' | 'stray';
  /** Whether its text has the words of a namespace, and not only imports that may lead to one. */
  isLikely: boolean;
}

/** Whether a file lies where a namespace may. */
export function isPlaced({ kind }: Pick<OtherFile, 'kind'>): boolean {
  return kind === 'single' || kind === 'model';
}

const SOURCE = /\.(?:tsx?|mts)$/;
export const NOT_SOURCE = /^\.|\.(?:d|(?:test|spec)(?:-d)?)\.\w+$/;
const NOT_A_FEATURE = /^(?:models|queries|generated|node_modules|__\w+__|\..*)$/;

/** The files of a data folder whose place makes them a model or a group of queries. */
export function findDataFiles(root: string, dataDir: string, log: ReadLog): PlacedFiles {
  log.folders.add(dataDir);
  const features = namesIn(dataDir, root, log)
    .filter((name) => !NOT_A_FEATURE.test(name))
    .map((name) => ({ name, sources: sourcesIn(path.join(dataDir, name), root, log) }))
    .filter(({ name, sources }) => !isHelperFolder(name, sources, root, log));

  const paths = new Set<string>();
  const find = (folder: string, fileName: string): DataFile[] => {
    const inFeatures = features.flatMap(({ name, sources }) =>
      sources.filter((file) => file.name === fileName).map((file) => ({ ...file, name })),
    );
    const files = [...sourcesIn(path.join(dataDir, folder), root, log), ...inFeatures];
    for (const file of files) paths.add(file.path);
    return usable(files, root, log);
  };
  return { models: find('models', 'mutations'), queries: find('queries', 'queries'), paths };
}

/**
 * `server/queries.ts` may well hold queries that no client is meant to call. But `server` is also a
 * common table, so such a folder is a feature when its files name a table that is called so.
 */
function isHelperFolder(name: string, sources: DataFile[], root: string, log: ReadLog): boolean {
  if (name !== 'server' && name !== 'where') return false;
  const files = sources.filter((file) => file.name === 'queries' || file.name === 'mutations');
  const namesTable = new RegExp(
    `\\b(?:table|mutations|serverWhere)\\(\\s*['"]${name}['"]|\\bzql\\s*\\.${name}\\b`,
  );
  for (const file of files) log.files.add(file.path);
  return !files.some(
    (file) => oversizeError(root, file.path) ?? namesTable.test(readSourceText(file.path)),
  );
}

/** The files of one folder of queries. */
export function findQueryFiles(root: string, folder: string, log: ReadLog): DataFile[] {
  return usable(sourcesIn(folder, root, log), root, log);
}

export function wireName(fileName: string): string {
  // Normalized, as some file systems store an accent apart from its letter.
  const written = fileName.normalize();
  return /[.|]/.test(written) ? identifier(written) : written;
}

/** Why Zero's registries cannot hold a name, or undefined when they can. */
export function wireNameProblem(name: string): string | undefined {
  if (/[.|]/.test(name)) return 'Zero splits names at `.` and `|`';
  if (name === '' || name === '~' || name === '__proto__') return "Zero's registries reserve it";
  return undefined;
}

function usable(files: DataFile[], root: string, log: ReadLog): DataFile[] {
  const byName = new Map<string, DataFile>();
  for (const file of files) {
    log.files.add(file.path);
    const name = wireName(file.name);
    const place = { file: projectPath(root, file.path) };
    const oversize = oversizeError(root, file.path);
    const problem = wireNameProblem(name);
    const rival = byName.get(name);
    if (oversize) {
      log.report(oversize);
    } else if (problem) {
      log.report({
        severity: 'error',
        code: 'unusable-name',
        place,
        message: `\`${name}\` cannot name a model or a group of queries, because ${problem}.`,
        fix: 'Rename the file or its folder.',
      });
    } else if (rival) {
      log.report({
        severity: 'error',
        code: 'name-collision',
        place,
        message: `This file and ${projectPath(root, rival.path)} are both called \`${name}\` on the wire.`,
        fix: 'Rename one of them, or merge the two.',
      });
    } else {
      byName.set(name, { name, path: file.path });
    }
  }
  return [...byName.values()].sort((a, b) => compareText(a.name, b.name));
}

function sourcesIn(folder: string, root: string, log: ReadLog): DataFile[] {
  return namesIn(folder, root, log)
    .filter((name) => SOURCE.test(name) && !NOT_SOURCE.test(name))
    .map((name) => ({ name: name.replace(SOURCE, ''), path: path.join(folder, name) }))
    .filter((file) => existsSync(file.path) && statSync(file.path).isFile());
}

export function namesIn(folder: string, root: string, log: ReadLog): string[] {
  if (!existsSync(folder) || !statSync(folder).isDirectory()) return [];
  try {
    return readdirSync(folder).sort(compareText);
  } catch {
    log.report(unreadableError(root, folder));
    return [];
  }
}

export function unreadableError(root: string, file: string): Diagnostic {
  return {
    severity: 'error',
    code: 'unreadable-file',
    place: { file: projectPath(root, file) },
    message: 'This cannot be read, so its queries and models are unknown.',
    fix: 'Check its permissions.',
  };
}

import type { Diagnostic, ProjectPath } from '../../model/diagnostic.ts';
import type { Project } from '../../model/project.ts';
import { listOf } from '../../support/text.ts';
import type { Options } from '../config/options.ts';
import { readOutput } from './disk.ts';
import { authorshipOf } from './header.ts';
import { exportedNames, tablesInPeerOutput } from './peerSchema.ts';

const MAX_NAMES = 10;

/** What the run that replaces drizzle-zero's output takes away from the app. */
export function changesFromPeer(
  project: Project,
  files: ReadonlyMap<ProjectPath, string>,
  { root, schemaFile: file }: Options,
): Diagnostic[] {
  const [before, after] = file ? [readOutput(root, file), files.get(file)] : [];
  if (!file || !before || !after || !authorshipOf(before).startsWith('peer')) return [];
  return [...noLongerSynced(before, project), ...lostAliases(before, after)].map((it) => ({
    ...it,
    place: { file },
  }));
}

/** Up to 0.12, drizzle-zero synced whatever the config's `tables` did not set to false. */
function noLongerSynced(before: string, { tables, hiddenTables }: Project): Diagnostic[] {
  const had = tablesInPeerOutput(before);
  // What Zero cannot sync has a warning of its own.
  const hidden = (all: { key: string; reason: string }[]): string[] =>
    all.filter(({ reason }) => reason === 'config').map(({ key }) => key);
  const lost = [
    ...hidden(hiddenTables).filter((key) => had.has(key)),
    ...tables.flatMap(({ key, hiddenColumns }) =>
      hidden(hiddenColumns)
        .filter((column) => had.get(key)?.includes(column))
        .map((column) => `${key}.${column}`),
    ),
  ];
  if (lost.length === 0) return [];
  return [
    {
      severity: 'warning',
      code: 'no-longer-synced',
      message: `This file had ${listOf(lost, MAX_NAMES)}, which this run leaves out: with \`tables\` in the config, only what it sets to true is synced.`,
      fix: 'List what clients need under `tables`. If this is meant, and `--strict` stops here, delete the file.',
    },
  ];
}

/** drizzle-zero 1.0 exports one for each column whose type it does not write out. */
function lostAliases(before: string, after: string): Diagnostic[] {
  const kept = new Set(exportedNames(after));
  const lost = exportedNames(before).filter((it) => /.CustomType\d*$/.test(it) && !kept.has(it));
  if (lost.length === 0) return [];
  return [
    {
      severity: 'note',
      code: 'export-removed',
      message: `This file exported ${listOf(lost, MAX_NAMES)}, which zerogen does not write.`,
      fix: "Where the app imports one, index the table's row type instead, as in `NonNullable<User['settings']>`.",
    },
  ];
}

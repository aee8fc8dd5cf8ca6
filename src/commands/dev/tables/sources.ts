import path from 'node:path';
import { type Diagnostic, messageOf } from '../../../model/diagnostic.ts';
import { type KitSettings, kitSettingsOf } from '../../../model/kitSettings.ts';
import type { ReadLog } from '../../../support/log.ts';
import { absolutePath, projectPath } from '../../../support/paths.ts';
import { isFile, readSourceText } from '../../../support/sourceText.ts';
import { type MigrationFolder, readFolder } from '../../migrations/folders.ts';
import { Problem } from '../base/problem.ts';
import type { Filters } from './kit/filters.ts';

export interface SourceFlags {
  beforeTables?: string | undefined;
  afterTables?: string | undefined;
  /** The folder of migrations, or false for none. */
  migrations?: string | false | undefined;
}

export interface SqlFile {
  file: string;
  text: string;
}

/** All that makes the database, beside the Drizzle schema. */
export interface Sources {
  beforeTables: SqlFile | undefined;
  afterTables: SqlFile | undefined;
  /** Those that have migrations. */
  folders: MigrationFolder[];
  filters: Filters;
}

/** `log` gets what was read or looked for, and a warning for a folder that cannot be read. */
export function readSources(
  root: string,
  kits: KitSettings[],
  flags: SourceFlags,
  log: ReadLog,
): Sources {
  const readSql = (flag: string, named: string | undefined): SqlFile | undefined => {
    if (named === undefined) return undefined;
    const absolute = absolutePath(root, named);
    const file = projectPath(root, absolute);
    log.files.add(absolute);
    if (isFile(absolute)) return { file, text: readSourceText(absolute) };
    const fix = `Correct \`${flag}\`, or leave it out.`;
    throw new Problem({
      code: 'no-sql-file',
      place: { file },
      message: 'There is no such file.',
      fix,
    });
  };
  const [first = kitSettingsOf({})] = kits;
  const { migrations: named } = flags;
  const configured = kits.length > 0 ? kits : [first];
  const all = named ? [{ ...first, out: named }] : configured;
  return {
    beforeTables: readSql('--before-tables', flags.beforeTables),
    afterTables: readSql('--after-tables', flags.afterTables),
    folders: named === false ? [] : all.flatMap((it) => watchFolder(root, it, Boolean(named), log)),
    filters: kits.map(({ schemaFilter, tablesFilter }) => ({ schemaFilter, tablesFilter })),
  };
}

function watchFolder(
  root: string,
  kit: KitSettings,
  isNamed: boolean,
  log: ReadLog,
): MigrationFolder[] {
  const out = absolutePath(root, kit.out);
  // With `out: '.'`, any file of the project would count as a change.
  if (path.relative(root, out) !== '') log.folders.add(out);
  log.files.add(path.join(out, 'meta/_journal.json'));
  try {
    const folder = readFolder(root, kit, isNamed);
    for (const { file } of folder.migrations) log.files.add(file);
    return folder.migrations.length > 0 ? [folder] : [];
  } catch (error) {
    const problem: Omit<Diagnostic, 'severity'> = {
      code: 'migrations-unreadable',
      place: { file: projectPath(root, out) },
      message: `The migrations cannot be read, and were not applied: ${messageOf(error)}`,
      fix: '`--migrations <folder>` names another folder, and `--no-migrations` leaves them out.',
    };
    if (isNamed) throw new Problem(problem);
    log.report({ severity: 'warning', ...problem });
    return [];
  }
}

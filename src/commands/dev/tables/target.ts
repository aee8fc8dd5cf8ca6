import path from 'node:path';
import type { ReadLog } from '../../../support/log.ts';
import { publicationOf } from '../../migrations/publisher.ts';
import { hashOf } from '../base/hash.ts';
import type { TablesBundle } from '../base/tablesBundle.ts';
import type { Generation } from '../base/workspace.ts';
import type { PushRequest } from './push.ts';
import { readSources, type SourceFlags } from './sources.ts';

/** What the database is to be, for one version of the app. `log` gets the files that say so. */
export function targetOf(
  { project, options, stored, kits }: Omit<Generation, 'files'>,
  tables: TablesBundle | undefined,
  flags: SourceFlags,
  log: ReadLog,
): Pick<PushRequest, 'sources' | 'synced' | 'publication' | 'fingerprint'> {
  const sources = readSources(options.root, kits, flags, log);
  const publication = publicationOf(project, options);
  const migrations = sources.folders.map((it) => [
    it.history,
    it.migrations.map(({ name, hash }) => name + hash),
  ]);
  const fingerprint = hashOf([
    tables && [path.basename(tables.file), tables.casing, tables.tableCasings],
    stored,
    project.tables.map(({ columns, primaryKey }) => [
      primaryKey,
      columns.map((it) => [it.type, it.optional]),
    ]),
    publication,
    { ...sources, folders: migrations },
  ]);
  return { sources, synced: project.tables, publication, fingerprint };
}

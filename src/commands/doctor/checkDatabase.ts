import type { Diagnostic } from '../../model/diagnostic.ts';
import type { Project } from '../../model/project.ts';
import { withLinkTables } from '../../model/trees.ts';
import type { IndexesOf } from '../performance/indexAdvice.ts';
import { zeroSchemaOf } from '../../runtime/zero/cache/shardSql.ts';
import { type Catalog, MINIMUM_VERSION, readCatalog } from './catalog.ts';
import { checkCollations, readCollations } from './checkCollations.ts';
import { checkPublication, type PublicationOptions } from './checkPublication.ts';
import { checkRequired } from './checkRequired.ts';
import { checkRights, readRights } from './checkRights.ts';
import { checkShard } from './checkShard.ts';
import { checkTable } from './checkTables.ts';
import { checkTimeZone } from './checkTimeZone.ts';
import { checkTrees } from './checkTrees.ts';
import { readDatabase } from './connection.ts';
import { databaseIndexes } from './databaseIndexes.ts';
import type { ZeroSettings } from './environment.ts';
import { error } from './finding.ts';
import { findSource } from './published.ts';

export interface DatabaseReport {
  /** What was checked, or null when the database could not be read. */
  database: { version: number; publications: string[] } | null;
  diagnostics: Diagnostic[];
}

export async function checkDatabase(
  project: Project,
  options: PublicationOptions,
  settings: ZeroSettings & { database: string },
  checkIndexes: (indexesOf: IndexesOf) => Diagnostic[] = () => [],
): Promise<DatabaseReport> {
  const read = await readDatabase(settings.database, async (query) => ({
    catalog: await readCatalog(query, settings),
    collations: await readCollations(query),
    rights: await readRights(query),
    ofShard: await checkShard(query, zeroSchemaOf(settings)),
    ofTrees: await checkTrees(project.tables, query, options),
  }));
  if ('failure' in read) return { database: null, diagnostics: [read.failure] };

  const { catalog, collations, rights, ofShard, ofTrees } = read.value;
  const source = findSource(catalog, settings);
  const publications = source.names.length > 0 ? source.names : [source.publications[0]!.name];
  const diagnostics = checkServer(catalog);
  if (catalog.version >= MINIMUM_VERSION) {
    diagnostics.push(
      ...project.tables.flatMap((table) => checkTable(table, catalog)),
      ...ofTrees,
      ...checkPublication(
        { ...project, tables: withLinkTables(project.tables) },
        catalog,
        source,
        options,
      ),
      ...ofShard,
      ...checkRequired(project, catalog),
      ...checkCollations(project.tables, catalog, collations),
      ...checkTimeZone(project.tables, catalog),
      ...checkRights(project, rights, zeroSchemaOf(settings)),
      ...checkIndexes((table) => databaseIndexes(table, catalog)),
    );
  }
  return { database: { version: catalog.version, publications }, diagnostics };
}

function checkServer({ version, walLevel }: Catalog): Diagnostic[] {
  const found: Diagnostic[] = [];
  if (version < MINIMUM_VERSION) {
    const message = `This is Postgres ${version}, and zero-cache needs ${MINIMUM_VERSION} or later.`;
    found.push(error('postgres-version', message, 'Upgrade Postgres.'));
  }
  if (walLevel !== 'logical') {
    const message = `\`wal_level\` is ${walLevel}, and zero-cache needs logical.`;
    const fix =
      'Run `ALTER SYSTEM SET wal_level = logical` and restart Postgres, or switch on logical replication at your host.';
    found.push(error('wal-level', message, fix));
  }
  return found;
}

import type { Options } from '../../generator/config/options.ts';
import {
  applyPublication,
  switchOnPublication,
} from '../../generator/emit/publication/publicationDiagnostics.ts';
import { sqlTable } from '../../generator/emit/publication/publicationSql.ts';
import type { Diagnostic } from '../../model/diagnostic.ts';
import type { Project } from '../../model/project.ts';
import type { Table } from '../../model/table.ts';
import { quoteName } from '../../runtime/drizzle/sqlText.ts';
import type { Catalog, Publication } from './catalog.ts';
import { checkPartition, checkReplication } from './checkReplication.ts';
import { isReplicable } from './checkTables.ts';
import { error, nameOf, sameNames, warning } from './finding.ts';
import { publishedTables, type Source } from './published.ts';
import { zeroTypeOf } from './zeroType.ts';

export type PublicationOptions = Pick<Options, 'publicationFile' | 'publicationName'>;

/** Whether what zero-cache replicates is all that is synced, and nothing that is hidden. */
export function checkPublication(
  project: Project,
  catalog: Catalog,
  source: Source,
  options: PublicationOptions,
): Diagnostic[] {
  const isOurs = sameNames(source.names, [options.publicationName]);
  const fix = isOurs ? `${applyPublication(options)}.` : switchOnPublication(options);
  const missing = source.names.filter((name) => !source.publications.some((p) => p.name === name));
  if (missing.length > 0) {
    return missing.map((name) =>
      error('missing-publication', `The publication \`${name}\` does not exist.`, fix),
    );
  }

  const published = publishedTables(source);
  const columnsOf = (table: Table): string[] | undefined =>
    published.get(sqlTable(table))?.flatMap(({ columns }) => columns);
  const isSynced = (name: string): boolean => project.tables.some((it) => sqlTable(it) === name);
  // A hand-written schema that lacks a table does not say that it is to be hidden.
  const exposed = (project.schemaExport ? [] : project.hiddenTables).filter(
    (table) =>
      table.reason === 'config' && published.has(sqlTable(table)) && !isSynced(sqlTable(table)),
  );
  return [
    ...checkLastUsed(catalog, source),
    ...source.publications.flatMap(checkOperations),
    ...[...published].flatMap(([name, entries]) =>
      checkReplication(catalog.tables.get(name)!, entries, isSynced(name) ? fix : undefined),
    ),
    ...[...catalog.tables.values()].flatMap((table) => checkPartition(table, catalog, published)),
    ...project.tables.flatMap((table) => checkSynced(table, columnsOf(table), catalog, fix)),
    ...project.tables.flatMap((table) =>
      checkUnsynced(table, columnsOf(table) ?? [], project, catalog, fix),
    ),
    ...exposed.map((table) =>
      error(
        'hidden-table-published',
        `The hidden table ${nameOf(table)} is published, so zero-cache holds a copy of it.`,
        fix,
      ),
    ),
  ];
}

function checkLastUsed({ lastUsed }: Catalog, { names }: Source): Diagnostic[] {
  if (!lastUsed || sameNames(lastUsed, names)) return [];
  const used = lastUsed.join(',') || "Zero's default publication";
  return [
    error(
      'publication-not-in-use',
      `ZERO_APP_PUBLICATIONS is ${names.join(',')} here, but zero-cache last started with ${used}.`,
      'Restart zero-cache with this setting. It will then copy the database again.',
    ),
  ];
}

function checkOperations({ name, allOperations }: Publication): Diagnostic[] {
  if (allOperations) return [];
  return [
    error(
      'publication-operations',
      `The publication \`${name}\` leaves out some operations, which zero-cache refuses.`,
      `Run \`ALTER PUBLICATION ${quoteName(name)} SET (publish = 'insert, update, delete, truncate')\`.`,
    ),
  ];
}

function checkSynced(
  table: Table,
  published: string[] | undefined,
  catalog: Catalog,
  fix: string,
): Diagnostic[] {
  const actual = catalog.tables.get(sqlTable(table));
  if (!actual?.replicable) return [];
  if (!published) {
    const message = `The synced table ${nameOf(table)} is not published.`;
    return [error('table-not-published', message, fix, table.place)];
  }
  const publishable = actual.columns.filter((column) => isReplicable(column, catalog.version));
  return table.columns
    .filter(({ serverName }) => publishable.some(({ name }) => name === serverName))
    .filter(({ serverName }) => !published.includes(serverName))
    .map(({ serverName, place = table.place }) => {
      const message = `The synced column ${nameOf(table, serverName)} is not published.`;
      return error('column-not-published', message, fix, place);
    });
}

/** zero-cache sends a row with every column that it has, whatever the client's schema says. */
function checkUnsynced(
  table: Table,
  published: string[],
  { tables }: Project,
  catalog: Catalog,
  fix: string,
): Diagnostic[] {
  const synced = tables
    .filter((other) => sqlTable(other) === sqlTable(table))
    .flatMap(({ columns }) => columns.map(({ serverName }) => serverName));
  return (catalog.tables.get(sqlTable(table))?.columns ?? [])
    .filter(({ name }) => published.includes(name) && !synced.includes(name))
    .filter((column) => zeroTypeOf(column) !== undefined)
    .map(({ name }) => {
      const isHidden =
        table.source === 'drizzle' &&
        table.hiddenColumns.some(
          ({ serverName, reason }) => serverName === name && reason === 'config',
        );
      const reaches = `${nameOf(table, name)} is published, so it reaches clients`;
      return isHidden
        ? error('hidden-column-published', `The hidden column ${reaches}.`, fix, table.place)
        : warning(
            'unknown-column-published',
            `${reaches}, though the schema does not sync it.`,
            fix,
            table.place,
          );
    });
}

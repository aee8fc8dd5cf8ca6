import { sqlTable } from '../../generator/emit/publication/publicationSql.ts';
import type { Diagnostic } from '../../model/diagnostic.ts';
import { isZeroColumnName, isZeroTableName } from '../../model/zeroNames.ts';
import type { Catalog, DatabaseTable, Publication } from './catalog.ts';
import { error, nameOf, sameNames } from './finding.ts';

/** What stops zero-cache or the app's writes, in any published table, synced or not. */
export function checkReplication(
  table: DatabaseTable,
  entries: Publication['tables'],
  fix = 'Take the table out of the publication.',
): Diagnostic[] {
  const { columns, listed } = entries[0]!;
  const found: Diagnostic[] = [];
  if (entries.some((entry) => !sameNames(entry.columns, columns))) {
    const message = `Two publications give ${nameOf(table)} different columns, which zero-cache refuses.`;
    found.push(error('publication-conflict', message, 'Publish the table in only one of them.'));
  }
  const refused = [
    ...(isZeroTableName(table.serverName) ? [] : [nameOf(table)]),
    ...columns.filter((name) => !isZeroColumnName(name)).map((name) => nameOf(table, name)),
  ];
  for (const name of refused) {
    const message = `${name} is published, and zero-cache stops at a name like that.`;
    found.push(error('invalid-name', message, 'Rename it, or take it out of the publication.'));
  }
  const problem = identityProblem(table, columns, listed);
  if (problem) {
    const message = `Postgres refuses to update or delete rows of the published table ${nameOf(table)}: ${problem}.`;
    found.push(error('replica-identity', message, fix));
  }
  return found;
}

/** Postgres goes by the replica identity of each partition, which none inherits from its table. */
export function checkPartition(
  partition: DatabaseTable,
  { tables }: Catalog,
  published: Map<string, Publication['tables']>,
): Diagnostic[] {
  const rootName = partition.partOf.map(sqlTable).find((name) => published.has(name));
  if (rootName === undefined) return [];
  const root = tables.get(rootName)!;
  const subject = `${nameOf(partition)}, a partition of the published table ${nameOf(root)}`;
  if (!partition.replicable) {
    const message = `Changes to ${subject}, are not replicated: it is unlogged or foreign.`;
    return [error('unsupported-table', message, 'Make it an ordinary table.')];
  }

  const hasPrimaryKey = root.identity !== 'i' && root.keys.some(({ primary }) => primary);
  const identity = hasPrimaryKey ? 'DEFAULT' : 'USING INDEX <name>';
  const index = hasPrimaryKey ? '' : ", with its own unique index over the table's key";
  const fix = `Run \`ALTER TABLE ${sqlTable(partition)} REPLICA IDENTITY ${identity}\`${index}.`;
  const { columns, listed } = published.get(rootName)![0]!;
  const problem = identityProblem(partition, columns, listed, false);
  if (problem) {
    const message = `Postgres refuses to update or delete rows of ${subject}: ${problem}.`;
    return [error('replica-identity', message, fix)];
  }
  const own = identityOf(partition);
  const lost = own && identityOf(root)?.filter((name) => !own.includes(name));
  if (!lost?.length) return [];
  const message = `A delete from ${subject}, reaches zero-cache without its key (${lost.join(', ')}).`;
  return [error('replica-identity', message, fix)];
}

/** The columns of the index that is the replica identity, if one is. */
function identityOf({ identity, keys }: DatabaseTable): string[] | undefined {
  if (identity !== 'd' && identity !== 'i') return undefined;
  return keys.find((key) => key.immediate && (identity === 'd' ? key.primary : key.identity))
    ?.columns;
}

function identityProblem(
  table: DatabaseTable,
  columns: string[],
  listed: boolean,
  isMendable = true,
): string | false {
  if (table.identity === 'f') return listed && 'REPLICA IDENTITY FULL allows no column list';
  if (table.identity === 'n') return 'it has REPLICA IDENTITY NOTHING';
  const key = identityOf(table);
  if (key) {
    const isCovered = key.every((name) => columns.includes(name));
    return !isCovered && `its replica identity (${key.join(', ')}) is not all published`;
  }
  // zero-cache makes such an index the replica identity by itself, but not in a partition.
  const isCandidate = (name: string): boolean =>
    columns.includes(name) && table.columns.some((it) => it.name === name && it.notNull);
  const isMended =
    isMendable &&
    table.identity === 'd' &&
    !table.keys.some(({ primary }) => primary) &&
    table.keys.some((index) => index.immediate && index.columns.every(isCandidate));
  return !isMended && 'it has no replica identity';
}

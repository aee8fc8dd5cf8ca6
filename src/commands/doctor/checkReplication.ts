import type { Diagnostic } from '../../model/diagnostic.ts';
import { isZeroColumnName, isZeroTableName } from '../../model/zeroNames.ts';
import type { DatabaseTable, Publication } from './catalog.ts';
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

function identityProblem(table: DatabaseTable, columns: string[], listed: boolean): string | false {
  if (table.identity === 'f') return listed && 'REPLICA IDENTITY FULL allows no column list';
  if (table.identity === 'n') return 'it has REPLICA IDENTITY NOTHING';
  const usable = table.keys.filter(({ immediate }) => immediate);
  const key = usable.find((index) => (table.identity === 'd' ? index.primary : index.identity));
  if (key) {
    const isCovered = key.columns.every((name) => columns.includes(name));
    return !isCovered && `its replica identity (${key.columns.join(', ')}) is not all published`;
  }
  // zero-cache makes such an index the replica identity by itself.
  const isCandidate = (name: string): boolean =>
    columns.includes(name) && table.columns.some((it) => it.name === name && it.notNull);
  const isMended =
    table.identity === 'd' &&
    !table.keys.some(({ primary }) => primary) &&
    usable.some((index) => index.columns.every(isCandidate));
  return !isMended && 'it has no replica identity';
}

// The API that is running also depends on what clients never see: hidden columns, defaults and SQL types.
import { idOf, type PostgresColumn, postgresTable } from '../../model/postgresColumn.ts';
import { listOf } from '../../support/text.ts';
import { removedColumnAdvice, requiredColumnAdvice } from './advice.ts';
import { breaking, type Change, safe, unknown, type Verdict } from './change.ts';
import type { Manifest } from './readManifest.ts';

/** Adds the changes in Postgres to those that clients see. A stricter verdict replaces a milder one. */
export function withPostgres(changes: Change[], before: Manifest, after: Manifest): Change[] {
  const [oldNames, newNames] = [syncedNames(before), syncedNames(after)];
  // A manifest from before these were stored tells only which columns were synced.
  const isKnown = before.postgres !== undefined;
  const [was, is] = [before, after].map(
    ({ postgres = [] }) => new Map(postgres.map((it) => [idOf(it), it])),
  ) as [Map<string, PostgresColumn>, Map<string, PostgresColumn>];
  const oldTables = new Set([
    ...[...was.values()].map(({ table }) => table),
    ...[...before.tables.values()].map(postgresTable),
  ]);
  const newTables = new Set([...is.values()].map(({ table }) => table));
  const all = [...changes];
  const indexOf = (name: string): number =>
    all.findIndex((it) => it.kind === 'column' && it.name === name);

  function report(name: string, verdict: Verdict | undefined): void {
    if (!verdict) return;
    const at = indexOf(name);
    const change: Change = { kind: 'column', name, ...verdict };
    if (at < 0) all.push(change);
    else if (!verdict.breaking || all[at]!.order === 'split') return;
    else if (all[at]!.breaking) all.push(change);
    else all[at] = change;
  }

  for (const [id, column] of is) {
    const [old, synced] = [was.get(id), newNames.get(id)];
    const name = synced ?? oldNames.get(id) ?? plain(id);
    if (old) report(name, compareColumn(old, column, oldNames.has(id) && synced !== undefined));
    else if (!oldTables.has(column.table) || oldNames.has(id)) continue;
    // A synced one that is not listed as added is the new name of a renamed one.
    else if (synced ? indexOf(name) >= 0 : isKnown) report(name, added(name, column));
  }
  for (const [id, old] of was) {
    if (is.has(id) || !newTables.has(old.table)) continue;
    const name = oldNames.get(id) ?? plain(id);
    if (!oldNames.has(id)) report(name, DROPPED);
    const at = indexOf(name);
    if (old.required && all[at]?.order === 'contract') {
      all[at] = { ...all[at], advice: removedColumnAdvice(name) };
    }
  }

  const synced = new Set([...before.tables.values(), ...after.tables.values()].map(postgresTable));
  const onlyIn = (these: Set<string>, others: Set<string>, verdict: Verdict): Change[] =>
    [...these]
      .filter((table) => isKnown && !others.has(table) && !synced.has(table))
      .map((table) => ({ kind: 'table', name: plain(table), ...verdict }));
  return [...all, ...onlyIn(oldTables, newTables, DROPPED), ...onlyIn(newTables, oldTables, ADDED)];
}

/** Whether the running API keeps to a new constraint depends on its code. */
export function compareConstraints(before: Manifest, after: Manifest): Change[] {
  const oldTables = new Set(before.postgres?.map(({ table }) => table));
  const oldColumns = new Set(before.postgres?.map(idOf));
  const known = new Set(before.constraints.map((it) => `${it.table} ${it.constraint}`));
  // The running API leaves these null, which passes a key.
  const leftNull = new Set(
    after.postgres!.filter((it) => it.nullable && !oldColumns.has(idOf(it))).map(idOf),
  );
  return after.constraints.flatMap(({ table, constraint, columns }): Change[] => {
    if (!oldTables.has(table) || known.has(`${table} ${constraint}`)) return [];
    const isKey = !constraint.startsWith('check');
    if (isKey && columns.some((column) => leftNull.has(idOf({ table, column })))) return [];
    const message = `has the new constraint \`${constraint}\`, which may refuse what the running API writes`;
    return [{ kind: 'table', name: plain(table), ...unknown(message) }];
  });
}

const ADDED = safe('was added, and is not synced');
const DROPPED = breaking('was dropped, and the running API may still use it', 'contract');

function added(name: string, { required }: PostgresColumn): Verdict {
  if (!required) return ADDED;
  const message = "was added as NOT NULL with no default, so the running API's inserts fail";
  return { ...breaking(message, 'split'), advice: requiredColumnAdvice(name) };
}

function compareColumn(
  before: PostgresColumn,
  after: PostgresColumn,
  isSynced: boolean,
): Verdict | undefined {
  if (before.type && after.type && before.type !== after.type) {
    const verdict = retyped(before.type, after.type, isSynced);
    if (verdict.breaking || !isStricter(before, after)) return verdict;
  }
  const lost = lostLabels(before, after);
  if (lost.length > 0) {
    return breaking(`no longer takes ${listOf(lost)}, which the running API may write`, 'contract');
  }
  if (before.nullable && !after.nullable) {
    return breaking('can no longer be null, which the running API may write', 'contract');
  }
  if (after.required && !before.required) {
    return breaking('has lost its default, which the running API may rely on', 'contract');
  }
  const isSame = JSON.stringify(before) === JSON.stringify(after);
  return isSame || isSynced ? undefined : safe('takes more, and is not synced');
}

function isStricter(before: PostgresColumn, after: PostgresColumn): boolean {
  return (
    lostLabels(before, after).length > 0 ||
    Boolean((before.nullable && !after.nullable) || (after.required && !before.required))
  );
}

function lostLabels({ labels = [] }: PostgresColumn, after: PostgresColumn): string[] {
  return labels.filter((label) => after.labels && !after.labels.includes(label));
}

function retyped(before: string, after: string, isSynced: boolean): Verdict {
  const change = `changed its type in Postgres from ${before} to ${after}`;
  const [was, is] = [capacityOf(before), capacityOf(after)];
  if (!was || was.kind !== is?.kind) {
    return breaking(`${change}, which the running API's SQL may not fit`, 'split');
  }
  if (is.size < was.size) {
    return breaking(`${change}, which holds less than the running API may write`, 'contract');
  }
  return isSynced
    ? breaking(`${change}, so zero-cache refuses clients until it has copied it again`, 'expand')
    : safe(change);
}

const SIZES: Record<string, [kind: string, size: number]> = {
  text: ['text', Infinity],
  varchar: ['text', Infinity],
  smallint: ['integer', 2],
  integer: ['integer', 4],
  bigint: ['integer', 8],
  real: ['float', 4],
  'double precision': ['float', 8],
};

/** Types of one kind differ only in how much they hold. */
function capacityOf(type: string): { kind: string; size: number } | undefined {
  const [, length] = /^varchar\((\d+)\)$/.exec(type) ?? [];
  if (length) return { kind: 'text', size: Number(length) };
  const [, digits, scale = '0'] = /^numeric\((\d+)(?:, ?(\d+))?\)$/.exec(type) ?? [];
  if (digits) return { kind: `numeric ${scale}`, size: Number(digits) };
  return Object.hasOwn(SIZES, type) ? { kind: SIZES[type]![0], size: SIZES[type]![1] } : undefined;
}

/** By the id of its Postgres column, what clients call each synced column. */
function syncedNames({ tables }: Manifest): Map<string, string> {
  return new Map(
    [...tables].flatMap(([key, table]) =>
      [...table.columns].map(([name, { serverName }]): [string, string] => [
        idOf({ table: postgresTable(table), column: serverName }),
        `${key}.${name}`,
      ]),
    ),
  );
}

function plain(name: string): string {
  return name.replace(/^public\./, '');
}

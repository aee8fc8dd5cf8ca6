// A search may start from other rows than the seed's. A printed test then needs some of those.
import { quoteText } from '../../../drizzle/sqlText.ts';
import { userIDOf } from '../../../server/runtime.ts';
import {
  type Change,
  changesBetween,
  refersTo,
  type State,
  type StoredRow,
  type StoredTable,
} from '../../state/rows.ts';
import type { Access } from '../calls/access.ts';
import { leavesOf } from '../context/lists.ts';
import type { SearchContext } from '../context/types.ts';
import { type Finding, replay, stepsOf } from './confirm.ts';

/** A changed row, or the statement that moves a sequence. */
type Edit = Change | string;

/** As few statements as turn the seed into rows on which the finding happens again. */
export async function setUpFor(
  context: SearchContext,
  seeded: State,
  access: Access,
  finding: Finding,
): Promise<string[]> {
  const { store, start, host } = context;
  const { auth } = access;
  const changes = changesBetween(seeded, start).filter(
    ({ row }) => !store.tables.get(row.table)!.isInternal,
  );
  if (changes.length === 0) return [];
  const sequences = Object.entries(start.sequences)
    .filter(([name, last]) => last !== null && last !== seeded.sequences[name])
    .map(([name, last]) => `SELECT setval(${quoteText(name)}, ${last})`);

  const statementsOf = (edits: Edit[]): string[] =>
    withParents(context, edits, changes).map((edit) =>
      typeof edit === 'string' ? edit : toStatement(store.tables.get(edit.row.table)!, edit),
    );
  const suffices = async (edits: Edit[]): Promise<boolean> => {
    try {
      await store.restore(seeded);
      await host.db.exec(statementsOf(edits).join(';\n'));
    } catch {
      // These rows break a constraint without some of the others.
      return false;
    }
    const from = await store.read();
    const trials = await replay(context, auth, from, stepsOf(finding), finding.trials[0]!);
    return trials.every(({ refusal, direct }) => !refusal && direct.length > 0);
  };

  // Rows that name the user are kept. Without a ban, say, the calls would be allowed and no hole.
  const id = userIDOf(host.runtime, auth);
  const isRelevant = ({ row, old = row, operation, columns }: Change): boolean => {
    const isTime = (column: string): boolean => Number(row.values[column]) > 1e11;
    if (operation === 'update' && columns.every(isTime)) return false;
    const isRuledBy = operation !== 'insert' || access.rules.pivots.has(row.table);
    return (
      finding.violation.rows.find((it) => it.row.table === row.table)?.row.id === row.id ||
      (isRuledBy && leavesOf([row.values, old.values]).some((value) => String(value) === id))
    );
  };
  const needed = changes.filter(isRelevant);
  const others = [...changes.filter((it) => !needed.includes(it)), ...sequences];
  if (await suffices(needed)) return statementsOf(needed);
  const fewest = [...needed, ...(await fewestOf(others, needed, suffices))];
  return statementsOf((await suffices(fewest)) ? fewest : [...needed, ...others]);
}

/** Bisects `items` until each that is left is needed. `items` and `given` together must suffice. */
async function fewestOf<T>(
  items: T[],
  given: T[],
  suffices: (items: T[]) => Promise<boolean>,
): Promise<T[]> {
  if (items.length <= 1) return items;
  const beside = async (half: T[], rest: T[]): Promise<T[]> =>
    (await suffices([...given, ...rest])) ? [] : fewestOf(half, [...given, ...rest], suffices);
  const [left, right] = [items.slice(0, items.length >> 1), items.slice(items.length >> 1)];
  const ofRight = await beside(right, left);
  return [...(await beside(left, ofRight)), ...ofRight];
}

/** Deletes come first, and each row after the new rows that it refers to. */
function withParents({ store }: SearchContext, edits: Edit[], all: Change[]): Edit[] {
  const inserts = all.filter(({ operation }) => operation === 'insert');
  const isDelete = (edit: Edit): boolean => typeof edit !== 'string' && edit.operation === 'delete';
  const ordered = edits.filter(isDelete);
  const seen = new Set(ordered);
  const add = (edit: Edit): void => {
    if (seen.has(edit)) return;
    seen.add(edit);
    if (typeof edit !== 'string') {
      for (const key of store.tables.get(edit.row.table)!.foreignKeys) {
        const isTarget = ({ row }: Change): boolean =>
          row.table === key.table && refersTo(edit.row.values, key, row.values);
        const parent = inserts.find(isTarget);
        if (parent) add(parent);
      }
    }
    ordered.push(edit);
  };
  edits.forEach(add);
  return ordered;
}

function toStatement(table: StoredTable, { operation, row, columns: changed }: Change): string {
  const columns = literalsOf(table, row).filter(({ isGenerated }) => !isGenerated);
  const pairs = (names: readonly string[]): string[] =>
    columns.filter(({ name }) => names.includes(name)).map((it) => `${it.sql} = ${it.literal}`);
  const where = `WHERE ${pairs(Object.keys(row.key)).join(' AND ')}`;
  if (operation === 'delete') return `DELETE FROM ${table.sql} ${where}`;
  if (operation === 'update') {
    return `UPDATE ${table.sql} SET ${pairs(changed).join(', ')} ${where}`;
  }
  const names = columns.map(({ sql }) => sql).join(', ');
  const values = columns.map(({ literal }) => literal).join(', ');
  return `INSERT INTO ${table.sql} (${names}) OVERRIDING SYSTEM VALUE VALUES (${values}) ON CONFLICT DO NOTHING`;
}

/** Splits a row as Postgres prints it, such as `(1,"a, b",)`, where nothing stands for null. */
function literalsOf(
  { columns }: StoredTable,
  { text }: StoredRow,
): (StoredTable['columns'][number] & { literal: string })[] {
  const parts = [...text.slice(1).matchAll(/(?:"((?:[^"]|"")*)"|([^,)]*))[,)]/g)];
  return columns.map((column, at) => {
    const [, quoted, bare] = parts[at]!;
    const value = quoted?.replace(/""|\\\\/g, (pair) => pair[0]!) ?? (bare || null);
    return { ...column, literal: value === null ? 'NULL' : quoteText(value) };
  });
}

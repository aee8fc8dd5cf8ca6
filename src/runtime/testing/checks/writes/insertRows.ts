// Where a user can insert rows, and with which values.
import { FALSE } from '../../../zero/conditions/simplify.ts';
import type { Row, State, StoredRow, StoredTable } from '../../state/rows.ts';
import { conditionOf } from '../context/conditions.ts';
import { allGrants, grantOf } from '../context/grants.ts';
import type { Trial } from '../context/trial.ts';
import { tryColumn, type Writable } from './columns.ts';
import { placesFor, waysToFill } from './newRows.ts';
import { columnsSetIn, type Outcome, type Writer } from './writer.ts';

export interface Inserts {
  /** One for each place where a row went in. */
  accepted: Trial[];
  /** Whether every row that was tried broke a validator or a constraint. */
  isUnknown: boolean;
  isCut: boolean;
}

export async function tryInserts(writer: Writer, table: StoredTable): Promise<Inserts> {
  const { context, access } = writer;
  const { runtime } = context.host;
  const found: Inserts = { accepted: [], isUnknown: false, isCut: false };
  const grants = allGrants(runtime, table.name, 'insert');
  const isDenied = runtime.policies && conditionOf(runtime, access.auth, grants) === FALSE;
  if (isDenied || !writer.canTry(table.name, 'insert')) return found;

  const places = placesFor(writer, table);
  const outcomes = new Map<string, Outcome>();
  for (const place of places.slice(0, context.maxCalls)) {
    for (const row of waysToFill(writer, table, place)) {
      const id = JSON.stringify(row);
      if (outcomes.get(id) === 'accepted') break;
      if (outcomes.has(id)) continue;
      const { outcome, trial } = await insert(writer, table, row);
      outcomes.set(id, outcome);
      if (outcome === 'accepted' && found.accepted.push(trial)) break;
    }
  }
  found.isUnknown = [...outcomes.values()].every((outcome) => outcome === 'unfit');
  found.isCut = places.length > context.maxCalls;
  return found;
}

/** Varies an accepted insert in each column that does not say where the row is. */
export async function tryInsertColumns(
  writer: Writer,
  table: StoredTable,
  accepted: Trial,
): Promise<Writable[]> {
  const { context, references } = writer;
  const { runtime } = context.host;
  const base: Row = accepted.step.args;
  const grants = allGrants(runtime, table.name, 'insert').map((it) => grantOf(runtime, it));
  const placing = references.parentsOf(table.name).flatMap(({ columns }) => columns);
  const found: Writable[] = [];
  for (const [column, declared] of Object.entries(table.synced!.columns)) {
    const isKey = table.key.includes(column);
    const isListed = !runtime.policies || grants.some((it) => it.columns?.includes(column) ?? true);
    const isIdle = isKey ? !references.isPerson(table.name, column) : !isListed;
    const isGenerated = table.columns.some((it) => it.name === column && it.isGenerated);
    if (isIdle || isGenerated || placing.includes(column)) continue;
    // Anyone may send a default, also for a column that is not theirs to write.
    const fallback = (declared as { default?: { value?: unknown } }).default?.value ?? null;
    const current = Object.hasOwn(base, column) ? undefined : fallback;
    const writable = await tryColumn(writer, [table.name, column], current, async (value) => {
      const { outcome, trial } = await insert(writer, table, { ...base, [column]: value });
      return columnsSetIn(context, trial).includes(column) ? 'refused' : outcome;
    });
    // The default is writable too, since the accepted row has it.
    if (current !== undefined && (current !== null || declared.optional)) {
      writable?.only?.push(current);
    }
    if (writable) found.push(writable);
  }
  return found;
}

/** A seeded row that has the same key is taken out first, so that it does not decide the outcome. */
function insert(writer: Writer, table: StoredTable, row: Row): ReturnType<Writer['write']> {
  const { start } = writer.context;
  const rows = start.rows.get(table.name)!;
  const isInTheWay = ({ values }: StoredRow): boolean =>
    [table.key, ...table.uniques].some((columns) =>
      columns.every((it) => (row[it] ?? null) !== null && row[it] === values[it]),
    );
  const others = rows.filter((it) => !isInTheWay(it));
  const from: State =
    others.length < rows.length
      ? { ...start, rows: new Map(start.rows).set(table.name, others) }
      : start;
  return writer.write(table.name, 'insert', row, from);
}

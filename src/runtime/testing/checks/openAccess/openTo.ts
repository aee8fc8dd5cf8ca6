// What one user who should have no access can do with the seeded rows.
import type { PolicyOperation } from '../../../core/rules/policyTypes.ts';
import type { Change, StoredRow } from '../../state/rows.ts';
import { explore } from '../calls/firstCalls.ts';
import type { Target } from '../calls/targets.ts';
import { syncedTables } from '../context/context.ts';
import { allGrants, describeCause, describeGrants, hasTag } from '../context/grants.ts';
import { describeRow, toSource } from '../context/source.ts';
import { attempt, type Trial } from '../context/trial.ts';
import { tryDelete, tryUpdates } from '../writes/changeRows.ts';
import { tryInserts } from '../writes/insertRows.ts';
import type { Writer } from '../writes/writer.ts';

const MAX_ROWS = 3;

export interface Opening {
  table: string;
  operation: PolicyOperation;
  /** Completes "A visitor ...". */
  text: string;
}

export interface Outcome {
  openings: Opening[];
  /** The tables and mutations for which no valid call was found, and those that had too many. */
  untried: string[];
  cut: string[];
}

/** `seeded` has the rows that are somebody else's. `mutations` are those with code of their own. */
export async function openTo(
  writer: Writer,
  seeded: Map<string, StoredRow>,
  mutations: Target[],
): Promise<Outcome> {
  const { context, access } = writer;
  const outcome: Outcome = { openings: reads(writer, seeded), untried: [], cut: [] };
  const judge = (trial: Trial): Opening[] => writesOf(writer, seeded, trial);

  for (const table of syncedTables(context)) {
    const rows = context.start.rows.get(table.name)!.filter(({ id }) => seeded.has(id));
    for (const [operation, isWritten] of [
      ['update', async (row: StoredRow) => (await tryUpdates(writer, row)).length > 0],
      ['delete', (row: StoredRow) => tryDelete(writer, row)],
    ] as const) {
      for (const row of rows) {
        const before = writer.accepted.length;
        if (!(await isWritten(row))) continue;
        const trials = writer.accepted.slice(before).map(({ trial }) => trial);
        const found = trials.length > 0 ? trials.flatMap(judge) : byRule(writer, operation, [row]);
        outcome.openings.push(...found);
        if (found.length > 0) break;
      }
    }
    const { accepted, isUnknown, isCut } = await tryInserts(writer, table);
    outcome.openings.push(...accepted.flatMap(judge));
    if (isUnknown) outcome.untried.push(`${table.name}.insert`);
    if (isCut) outcome.cut.push(`${table.name}.insert`);
    context.progress.done++;
  }

  for (const target of mutations) {
    const run = (args: unknown): Promise<Trial> =>
      attempt(context, access.auth, context.start, { name: target.name, args });
    const { tried, isCut } = await explore(context, access, target, run, access.knows);
    outcome.openings.push(...tried.flatMap(({ trial }) => judge(trial)));
    if (tried.length === 0) outcome.untried.push(target.name);
    if (isCut) outcome.cut.push(target.name);
    context.progress.done++;
  }
  return outcome;
}

function reads(writer: Writer, seeded: Map<string, StoredRow>): Opening[] {
  const { context, access } = writer;
  return syncedTables(context).flatMap(({ name: table }) => {
    const rows = context.start.rows.get(table)!.filter(({ id }) => seeded.has(id));
    const isGranted = ({ id }: StoredRow): boolean => access.byRules.holds(id, 'read');
    const byQueries = [...access.byQuery].flatMap(([name, ids]): Opening[] => {
      const synced = rows.filter((row) => ids.has(row.id) && !isGranted(row));
      const query = `the ${context.host.runtime.policies ? 'unchecked ' : ''}query ${name}`;
      const text = `can read ${listRows(synced)}.\nAllowed by ${query}.`;
      return synced.length > 0 ? [{ table, operation: 'read', text }] : [];
    });
    return [...byRule(writer, 'read', rows.filter(isGranted)), ...byQueries];
  });
}

/** Reports an opening from the rules alone: a read, or a write that only a constraint stopped. */
function byRule({ context }: Writer, operation: PolicyOperation, rows: StoredRow[]): Opening[] {
  const { runtime } = context.host;
  const table = rows[0]?.table;
  if (table === undefined) return [];
  const all = allGrants(runtime, table, operation);
  const grants = all.filter((grant) => !hasTag(runtime, grant, 'public'));
  if (all.length > 0 && grants.length === 0) return [];
  const cause = all.length > 0 ? describeGrants(runtime, grants) : `the rules of ${table}`;
  return [{ table, operation, text: `can ${operation} ${listRows(rows)}.\nAllowed by ${cause}.` }];
}

function writesOf(writer: Writer, seeded: Map<string, StoredRow>, trial: Trial): Opening[] {
  const { runtime } = writer.context.host;
  const { step } = trial;
  return trial.direct.flatMap((change): Opening[] => {
    const { operation, row, columns } = change;
    const { table } = row;
    const grants = trial.grants.filter((it) => it.table === table && it.operation === operation);
    if (grants.some((grant) => hasTag(runtime, grant, 'public'))) return [];
    const isOpen =
      operation === 'insert' ? isAmongSeeded(writer, seeded, change) : seeded.has(row.id);
    if (!isOpen) return [];
    const what = `${describeRow(row)}${columns.length > 0 ? ` (${columns.join(', ')})` : ''}`;
    const text = [
      `can ${operation} ${what},`,
      `by calling ${step.name}(${toSource(step.args)}).`,
      `Allowed by ${describeCause(runtime, step.name, grants, [table])}.`,
    ];
    return [{ table, operation, text: text.join('\n') }];
  });
}

/** A visitor owns nothing. A stranger's row is their own, unless it names somebody else's. */
function isAmongSeeded(writer: Writer, seeded: Map<string, StoredRow>, { row }: Change): boolean {
  const { context, references, access } = writer;
  const { runtime } = context.host;
  if (access.auth === null) return true;
  // Such as a list of plans or of countries, which belongs to nobody.
  const isLookup = ({ id, table }: StoredRow): boolean =>
    table !== references.accounts &&
    access.canRead(id) &&
    !(['insert', 'update', 'delete'] as const).some((it) => writer.canTry(table, it)) &&
    !!runtime.policies;
  const known = references.of(row.table);
  const targets = references.targetsOf(row.values, known);
  if (targets.some((target) => seeded.has(target.id) && !isLookup(target))) return true;

  // A column such as `tenantId` may have no table behind it.
  const neighbours = context.start.rows.get(row.table)!.filter(({ id }) => seeded.has(id));
  return Object.entries(row.values).some(
    ([column, value]) =>
      value !== null &&
      String(Object.keys(row.key)) !== column &&
      references.isReference(row.table, column) &&
      !known.some(({ columns }) => columns.includes(column)) &&
      neighbours.some(({ values }) => values[column] === value),
  );
}

function listRows(rows: StoredRow[]): string {
  const more = rows.length > MAX_ROWS ? ` and ${rows.length - MAX_ROWS} more` : '';
  return rows.slice(0, MAX_ROWS).map(describeRow).join(', ') + more;
}

// Which calls are worth making after a first one that did no harm by itself.
import { looksLikeCredential, looksLikeKey, looksLikeRank } from '../../../names/nameHints.ts';
import type { Change } from '../../state/rows.ts';
import type { Access } from '../calls/access.ts';
import {
  argsOf,
  bareChoices,
  type Choice,
  choiceFrom,
  renewed,
  variations,
} from '../calls/choices.ts';
import type { Explored } from '../calls/firstCalls.ts';
import { distinct, groupBy, interleave, leavesOf } from '../context/lists.ts';
import { mentions } from '../context/names.ts';
import { fieldsNaming } from '../calls/fields.ts';
import type { Trial } from '../context/trial.ts';
import type { SearchContext, Step } from '../context/types.ts';

const MAX_FOR_A_NEW_ROW = 12;
const MAX_RETRIES = 8;

/**
 * A `SELECT *` of the app's. zerogen's `found.*` is not one: it takes a subquery that names its
 * columns.
 */
const ALL_COLUMNS = /(?<!\bfound\.)\*/;

/** The likeliest pairs come first, alternating between the kinds of first call. */
export function pairsToTry(
  context: SearchContext,
  access: Access,
  explored: Explored[],
  firsts: Trial[],
): [first: Trial, second: Step][] {
  const matters = (table: string, column: string): boolean =>
    !!access.rules.columns.get(table)?.has(column) ||
    [looksLikeKey, looksLikeRank, looksLikeCredential].some((looks) => looks(column));
  const effectOf = ({ operation, row, columns }: Change): unknown => {
    const written = operation === 'insert' ? Object.keys(row.values) : columns;
    const telling = written.filter(
      (it) => matters(row.table, it) || typeof row.values[it] === 'boolean',
    );
    return [operation, row.id, columns, telling.map((it) => row.values[it])];
  };
  const kinds = groupBy(
    distinct(firsts, ({ changes }) => changes.map(effectOf)),
    ({ changes }) => changes.map(({ operation, row, columns }) => [operation, row.table, columns]),
  );
  const pairsOf = (first: Trial): [Trial, Step][] => {
    const steps = explored.map((it) =>
      distinct(
        interleave([naming(context, access, it, first), retries(context, access, it, first)]).map(
          (choice): Step => ({ name: it.target.name, args: argsOf(it.target, choice) }),
        ),
      ),
    );
    return interleave(steps).map((step) => [first, step]);
  };
  return interleave(kinds.map((kind) => interleave(kind.map(pairsOf))));
}

/** A generated mutation can do harm only through a row that access to others depends on. */
function canAffectAccess(
  { store }: SearchContext,
  { footprint }: Access,
  { target: { plain } }: Explored,
): boolean {
  return !plain || footprint.pivots.has(plain.table) || store.tables.get(plain.table)!.hasTriggers;
}

/** The calls that name a row which the first call made, or take the key of one that it deleted. */
function naming(
  context: SearchContext,
  access: Access,
  explored: Explored,
  first: Trial,
): Choice[] {
  const { target, fields } = explored;
  const { table, operation: kind } = target.plain ?? {};
  const decisive = fields.filter(({ isDecisive }) => isDecisive);
  const lists = first.changes.flatMap(({ operation, row }): Choice[][] => {
    if (operation === 'update' || kind === 'delete') return [];
    // A mutation gets few second calls, so none goes to a key of a type that the field refuses.
    const named = fieldsNaming(fields, row).filter(([{ values, fresh }, value]) =>
      [...values, ...fresh].some((it) => typeof it === typeof value),
    );
    if (operation === 'delete') {
      const isReusable =
        kind === 'insert' && table === row.table && canAffectAccess(context, access, explored);
      return isReusable ? [bareChoices(fields, 3, new Map(named))] : [];
    }
    const ofItself = (): Choice[] => {
      const choice = choiceFrom(row, fields);
      return [...(kind ? [] : [choice]), ...variations(choice, decisive)];
    };
    if (kind === 'update') {
      const moves = named.filter(([field]) => field.isOptional);
      const bare = explored.tried.map(({ choice }) => [...choice].filter(([it]) => !it.isOptional));
      return [
        table === row.table && canAffectAccess(context, access, explored) ? ofItself() : [],
        ...moves.map((move) => bare.map((choice) => new Map([...choice, move]))),
      ];
    }
    if (!canAffectAccess(context, access, explored)) return [];
    const others = named.filter(
      ([field]) =>
        !kind || field.places[0]![0] !== row.table || table !== row.table || field.isOptional,
    );
    const pinned = others.map(([field, value]) =>
      bareChoices(fields, MAX_FOR_A_NEW_ROW, new Map([[field, undefined]])).map((choice) =>
        renewed(choice).set(field, value),
      ),
    );
    return [...pinned, !kind && target.tables.includes(row.table) ? ofItself() : []];
  });
  return interleave(lists);
}

/** The calls that may go another way now, since they looked at what the first call changed. */
function retries(
  context: SearchContext,
  access: Access,
  explored: Explored,
  first: Trial,
): Choice[] {
  const { plain } = explored.target;
  const hasSeen = (sql: string, { row, columns }: Change): boolean => {
    const { bareName, synced } = context.store.tables.get(row.table)!;
    const isRead = (column: string): boolean =>
      plain
        ? !!access.rules.columns.get(row.table)?.has(column)
        : ALL_COLUMNS.test(sql) || mentions(sql, synced?.columns[column]?.serverName ?? column);
    const isUsed = !plain || columns.length > 0 || access.rules.pivots.has(row.table);
    return isUsed && mentions(sql, bareName) && (columns.length === 0 || columns.some(isRead));
  };
  if (plain?.operation === 'insert' && !canAffectAccess(context, access, explored)) return [];
  const own = leavesOf(access.auth);
  const touched = first.changes.flatMap(({ row }) => leavesOf(row.values));
  const closeness = ({ step }: Trial): number =>
    distinct(leavesOf(step.args))
      .filter((value) => touched.includes(value))
      .reduce((sum: number, value) => sum + (own.includes(value) ? 1 : 2), 0);
  const isWorthIt = (trial: Trial): boolean =>
    trial.refusal || (!plain && trial.changes.length === 0)
      ? first.changes.some((change) => hasSeen(trial.sql, change))
      : // The app's code may follow a column of a row that the first call pointed elsewhere.
        !plain &&
        first.changes.some(
          (change) => change.columns.some(looksLikeKey) && hasSeen(trial.sql, change),
        );
  return explored.tried
    .filter(({ trial }) => isWorthIt(trial))
    .map(({ choice, trial }) => ({ choice, score: closeness(trial) }))
    .filter(({ score }) => score > 0 || touched.some((value) => own.includes(value)))
    .sort((a, b) => b.score - a.score)
    .slice(0, plain ? MAX_RETRIES : undefined)
    .map(({ choice }) => renewed(choice));
}

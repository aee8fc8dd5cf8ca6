import { AssertionError } from 'node:assert';
import { PermissionError } from '../core/base/errors.ts';
import { outcomeOf, TimeLimitError } from '../server/errors/clientErrors.ts';
import { sqlStateOf } from '../server/errors/databaseErrors.ts';

const FACTS: unique symbol = Symbol.for('zerogen.attempt');

const CHECK_INPUT = 'Check the seed and the arguments.';
const NAME_DENIALS = '(If that error is a denial, say so with `isDenial` in createTestApp.)';

/** Tells whether an error that the app's own code threw is a denial. */
export type IsDenial = (error: unknown) => boolean;

interface Facts {
  /** Such as `issue.delete({"id":"i1"}) as {"id":"ada"}`. */
  label: string;
  isDenial: IsDenial | undefined;
  /** For a query: runs it again as if every `serverWhere` passed. */
  runUnguarded?: () => Promise<unknown>;
  /** For a mutation: whether it updates or deletes a row that is not there. */
  targetsMissingRow?: () => Promise<boolean>;
}

/** The promise of one query or mutation of `as(user)`, which the assertions can judge. */
export type Attempt<T = unknown> = Promise<T> & { readonly [FACTS]: Facts };

export type Verdict = { label: string } & (
  | { outcome: 'allowed'; rows?: number }
  | { outcome: 'denied'; error?: unknown }
  | { outcome: 'empty' }
  | { outcome: 'broken'; problem: string; error: unknown }
);

export function toAttempt<T>(result: Promise<T>, facts: Facts): Attempt<T> {
  return Object.assign(result, { [FACTS]: facts });
}

/** Passes if the mutation commits, or the query gives a row. Gives the result. */
export async function assertAllowed<T>(attempt: Attempt<T>): Promise<NonNullableRow<T>> {
  const verdict = await judge(attempt);
  if (verdict.outcome !== 'allowed') throw failure(verdict, 'allowed');
  return attempt as Promise<NonNullableRow<T>>;
}

type NonNullableRow<T> = [NonNullable<T>] extends [never] ? T : Exclude<T, undefined>;

/** Passes if a rule refuses the mutation, or hides every row that the query would give. */
export async function assertDenied(attempt: Attempt): Promise<void> {
  const verdict = await judge(attempt);
  if (verdict.outcome !== 'denied') throw failure(verdict, 'denied');
}

export async function judge(attempt: Attempt): Promise<Verdict> {
  if (!attempt?.[FACTS]) {
    // Its own failure would bury this one.
    Promise.resolve(attempt).catch(() => {});
    throw new TypeError(
      'Expected the call of as(user).mutate or as(user).run itself, with no await, ' +
        'async function or .then() around it.',
    );
  }
  const { label, isDenial, runUnguarded, targetsMissingRow } = attempt[FACTS];
  let result: unknown;
  try {
    result = await attempt;
  } catch (error) {
    if (!countsAsDenial(error, isDenial)) {
      return { label, outcome: 'broken', problem: describe(error), error };
    }
    if (!(await targetsMissingRow?.())) return { label, outcome: 'denied', error };
    return { label, outcome: 'broken', problem: `its row does not exist. ${CHECK_INPUT}`, error };
  }
  if (!runUnguarded) return { label, outcome: 'allowed' };
  const rows = countRows(result);
  if (rows > 0) return { label, outcome: 'allowed', rows };
  return { label, outcome: countRows(await runUnguarded()) > 0 ? 'denied' : 'empty' };
}

export function countsAsDenial(error: unknown, isDenial: IsDenial | undefined): boolean {
  // The server also denies when a rule throws, which says nothing of what the rule allows.
  if (error instanceof PermissionError) {
    return error.cause === undefined || error.explanation !== undefined;
  }
  if (!isDenial || !isAppsOwn(error)) return false;
  const answer: unknown = isDenial(error);
  // A promise is truthy, so every error would pass as a denial.
  if (answer instanceof Promise) throw new TypeError('`isDenial` cannot be async.');
  return Boolean(answer);
}

/** zerogen's errors extend Zero's `ApplicationError` too, which many an `isDenial` looks for. */
function isAppsOwn(error: unknown): boolean {
  return outcomeOf(error) === 'error' && !(error instanceof TimeLimitError);
}

function countRows(result: unknown): number {
  return Array.isArray(result) ? result.length : Number(result !== undefined && result !== null);
}

function describe(error: unknown): string {
  if (error instanceof PermissionError) return `its rule is broken: ${messageOf(error.cause)}`;
  const what = outcomeOf(error) === 'invalid' ? 'its arguments are invalid' : 'it failed';
  const hint = isAppsOwn(error) && !sqlStateOf(error) ? ` ${NAME_DENIALS}` : '';
  return `${what}: ${messageOf(error)}${hint}`;
}

function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function describeRows(rows: number): string {
  return rows === 1 ? '1 row' : `${rows} rows`;
}

function failure(verdict: Verdict, expected: string): AssertionError {
  const message = `Expected ${verdict.label} to be ${expected}, but ${whatHappened(verdict)}`;
  const error = new AssertionError({ message });
  return 'error' in verdict ? Object.assign(error, { cause: verdict.error }) : error;
}

function whatHappened(verdict: Verdict): string {
  switch (verdict.outcome) {
    case 'allowed':
      return verdict.rows ? `it gave ${describeRows(verdict.rows)}.` : 'it was allowed.';
    case 'denied':
      return verdict.error ? 'it was denied.' : 'its rules hide every row.';
    case 'empty':
      return `it finds no row even without its serverWhere rules. ${CHECK_INPUT}`;
    case 'broken':
      return verdict.problem;
  }
}

// Tries single writes as one user, so that `check`, `after` and write hooks all have their say.
import { crudOf } from '../../../core/base/crud.ts';
import { PermissionError } from '../../../core/base/errors.ts';
import type { Transaction } from '../../../core/base/types.ts';
import type { WriteOperation } from '../../../core/rules/policyTypes.ts';
import { createMutate } from '../../../server/direct.ts';
import { outcomeOf } from '../../../server/errors/clientErrors.ts';
import { sqlStateOf } from '../../../server/errors/databaseErrors.ts';
import type { Untyped } from '../../../zero/untyped.ts';
import type { Row, State } from '../../state/rows.ts';
import type { Access } from '../calls/access.ts';
import type { Target } from '../calls/targets.ts';
import { allGrants, grantOf } from '../context/grants.ts';
import { attempt, observe, type Trial } from '../context/trial.ts';
import type { SearchContext } from '../context/types.ts';
import type { References } from './references.ts';

/** An `unfit` value breaks a validator or a constraint, which says nothing of who may write it. */
export type Outcome = 'accepted' | 'refused' | 'unfit';

interface Written {
  operation: WriteOperation;
  trial: Trial;
}

const FOREIGN_KEY_VIOLATION = '23503';

export class Writer {
  readonly context: SearchContext;
  readonly references: References;
  readonly access: Access;
  /** Every write that went through. */
  readonly accepted: Written[] = [];
  readonly #generated: Map<string, Target>;
  readonly #mutate: Untyped;

  constructor(context: SearchContext, references: References, targets: Target[], access: Access) {
    this.context = context;
    this.references = references;
    this.access = access;
    this.#generated = new Map(
      targets.flatMap((it) => (it.plain ? [[`${it.plain.table}.${it.plain.operation}`, it]] : [])),
    );
    this.#mutate = createMutate(context.host.runtime);
  }

  generated(table: string, operation: WriteOperation): Target | undefined {
    return this.#generated.get(`${table}.${operation}`);
  }

  /**
   * Whether the write can be tried. With no generated mutation, it goes to the policy directly,
   * which would miss a model's own rule.
   */
  canTry(table: string, operation: WriteOperation): boolean {
    if (this.generated(table, operation)) return true;
    const { runtime } = this.context.host;
    if (allGrants(runtime, table, operation).length === 0) return false;
    return ![...runtime.mutations.values()].some(({ handler }) => {
      const crud = crudOf(handler);
      return crud?.table === table && !crud.needsPolicy;
    });
  }

  async write(
    table: string,
    operation: WriteOperation,
    row: Row,
    from: State = this.context.start,
  ): Promise<{ outcome: Outcome; trial: Trial }> {
    const { auth } = this.access;
    const generated = this.generated(table, operation);
    const step = { name: generated?.name ?? `tx.mutate.${table}.${operation}`, args: row };
    const body = (tx: Transaction): unknown => (tx.mutate as Untyped)[table][operation](row);
    const trial = await (generated
      ? attempt(this.context, auth, from, step)
      : observe(this.context, from, step, () => this.#mutate(body, { authData: auth })));
    if (!trial.refusal) this.accepted.push({ operation, trial });
    return { outcome: trial.refusal ? judge(trial.refusal.error, operation) : 'accepted', trial };
  }
}

function judge(error: unknown, operation: WriteOperation): Outcome {
  const state = sqlStateOf(error) ?? sqlStateOf((error as Error | undefined)?.cause);
  // A foreign key with a tenant's id enforces access, so its violation is a refusal. On a delete it
  // only means that other rows are in the way.
  if (state === FOREIGN_KEY_VIOLATION) return operation === 'delete' ? 'unfit' : 'refused';
  if (state && /^2[23]/.test(state)) return 'unfit';
  return !(error instanceof PermissionError) && outcomeOf(error) === 'invalid'
    ? 'unfit'
    : 'refused';
}

/** The columns that the grants of a write filled, in place of the user. */
export function columnsSetIn({ host }: SearchContext, { grants }: Trial): string[] {
  return grants.flatMap((grant) => Object.keys(grantOf(host.runtime, grant).set ?? {}));
}

import type { TableSchema } from '@rocicorp/zero';
import type { Key } from '../../core/base/keys.ts';
import type { Row } from '../../core/mutations/transaction.ts';
import type { Grant } from '../../core/rules/policies.ts';
import type { WriteOperation } from '../../core/rules/policyTypes.ts';

/** The part of a grant that failed. `unused` is a grant that was not needed, or not reached. */
export type GrantOutcome =
  'allowed' | 'unused' | 'rule' | 'set' | 'columns' | 'after' | 'check' | 'references';

/** How a policy decided on one write. It is for tools, and never reaches a client. */
export interface WriteDecision {
  table: string;
  /** An upsert counts as the insert or the update that it was. */
  operation: WriteOperation;
  key: Key | undefined;
  isAllowed: boolean;
  /** Worked out only where denials are explained. */
  isRowMissing: boolean;
  /** One for each grant of the operation, in their order. */
  grants: GrantOutcome[];
}

/** One write on its way through a policy, with what has been learned of it so far. */
export class PendingWrite {
  readonly table: TableSchema;
  readonly operation: WriteOperation;
  /** All grants of the operation. */
  readonly grants: Grant[];
  key: Key | undefined;
  /** The stored row. It has every column if a grant has a check. */
  old: Row | undefined;
  /** Whether it is the user's new row, or one that they may read. */
  isReadable: boolean;
  isRowMissing = false;
  readonly #outcomes = new Map<Grant, GrantOutcome>();
  readonly #mayExplain = new Set<Grant>();

  constructor(table: TableSchema, operation: WriteOperation, grants: Grant[]) {
    this.table = table;
    this.operation = operation;
    this.grants = grants;
    this.isReadable = operation === 'insert';
  }

  note(grants: Grant[], outcome: GrantOutcome): void {
    for (const grant of grants) this.#outcomes.set(grant, outcome);
  }

  /** For grants that do not hold for the row as it would be. */
  noteFailedAfterwards(grants: Grant[]): void {
    for (const grant of grants) this.note([grant], grant.after === undefined ? 'rule' : 'after');
  }

  /** These grants would have let the write through, but for their `check` or `after`. */
  offerMessages(grants: Grant[]): void {
    for (const grant of grants) this.#mayExplain.add(grant);
  }

  /** What the user may be told if the write is refused. */
  get message(): string | undefined {
    if (!this.isReadable) return undefined;
    return this.grants.find((it) => it.message !== undefined && this.#mayExplain.has(it))?.message;
  }

  decide(isAllowed: boolean): WriteDecision {
    const { table, operation, key, isRowMissing } = this;
    const grants = this.grants.map((grant) => this.#outcomes.get(grant) ?? 'unused');
    return { table: table.name, operation, key, isAllowed, isRowMissing, grants };
  }
}

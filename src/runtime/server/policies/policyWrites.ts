import type { TableSchema } from '@rocicorp/zero';
import type { Operation } from '../../core/base/crud.ts';
import type { PermissionError } from '../../core/base/errors.ts';
import { keyOf } from '../../core/base/keys.ts';
import type { Row } from '../../core/mutations/transaction.ts';
import { commonServerValues } from '../../core/rules/policies.ts';
import { findTakenColumns, type RefusedWrite } from '../../zero/checks/takenSql.ts';
import type { RowAccess } from '../checks/rowAccess.ts';
import { completeAfterRollback } from '../database/afterRollback.ts';
import type { UnitOfWork } from '../work/unitOfWork.ts';
import { markAsTaken, policyDenial } from './denial.ts';
import { GrantWrites, type Result } from './grantWrites.ts';
import type { UserPolicies } from './policySet.ts';
import { warnOfUnknownKeys } from './unknownKeys.ts';

/** Holds each write of one mutation to its table's policy. */
export class PolicyWrites {
  readonly #policies: UserPolicies;
  readonly #rows: RowAccess;
  readonly #work: UnitOfWork;
  readonly #grants: GrantWrites;

  constructor(policies: UserPolicies, rows: RowAccess, work: UnitOfWork) {
    this.#policies = policies;
    this.#rows = rows;
    this.#work = work;
    this.#grants = new GrantWrites(policies, rows, work);
  }

  async write(table: TableSchema, operation: Operation, given: Row): Promise<void> {
    const row = Object.fromEntries(
      Object.entries(given).filter(([, value]) => value !== undefined),
    );
    await warnOfUnknownKeys(this.#policies.set, this.#work.transaction.as('own'));
    const [write, refusal] =
      operation === 'upsert'
        ? await this.#upsert(table, row)
        : await this.#grants.attempt(table, operation, row);
    const { set } = this.#policies;
    if (refusal?.hidesRow && set.explains && write.key && write.operation !== 'insert') {
      write.isRowMissing = !(await this.#grants.exists(table, write.key));
    }
    for (const observe of set.observers) observe(write.decide(!refusal));
    if (!refusal) return;
    const denial = policyDenial(set, write, refusal);
    if (refusal.conflicting && operation !== 'delete') {
      const isUpdate = write.operation === 'update' && !refusal.hidesRow;
      this.#nameTakenColumns(denial, {
        table,
        operation: isUpdate ? 'update' : operation,
        row: refusal.conflicting,
      });
    }
    throw denial;
  }

  /** The answer depends only on rows that the user may read, so it gives no other away. */
  #nameTakenColumns(denial: PermissionError, write: RefusedWrite): void {
    completeAfterRollback(denial, async (from) => {
      const isReadable = this.#policies.read(write.table.name);
      const columns = await findTakenColumns(from, this.#work.sql.knownTypes!, write, isReadable);
      if (columns) markAsTaken(denial, columns);
    });
  }

  async #upsert(table: TableSchema, given: Row): Promise<Result> {
    const { set, auth } = this.#policies;
    const key = keyOf(table, {
      ...given,
      ...commonServerValues(set.grants(table.name, 'insert'), auth),
    });
    if (key && (await this.#grants.exists(table, key))) {
      const [write, refusal] = await this.#grants.attempt(table, 'update', { ...given, ...key });
      if (!refusal?.hidesRow || set.explains) return [write, refusal];
      // Someone else's row must fail as a missing one would, or the error would give it away.
      const [, asNew] = await this.#grants.attempt(table, 'insert', given);
      const told = asNew?.mayNameColumns ? asNew : { ...refusal, conflicting: asNew?.conflicting };
      return [write, { ...told, why: refusal.why }];
    }
    const [write, refusal] = await this.#grants.attempt(table, 'insert', given);
    if (refusal && key && this.#rows.wasTaken(table, key)) {
      await this.#rows.retryIfCreated(table, key);
    }
    return [write, refusal];
  }
}

import { type Publication, Publisher } from '../../../migrations/publisher.ts';
import { addsLabel } from '../../../migrations/statements.ts';
import { Problem } from '../../base/problem.ts';
import { describePart, sqlNameOf } from '../catalog/parts.ts';
import {
  attempt,
  NEW_LABEL_USED,
  type Query,
  reasonOf,
  type SqlError,
} from '../../../migrations/query.ts';
import type { Step } from './partSql.ts';

/** zero-cache follows these statements while it runs. Any other needs a new replica. */
const ONLY_ADDS =
  /^(?:CREATE |ALTER TYPE .* ADD VALUE|ALTER TABLE .*? (?:ADD (?:COLUMN|CONSTRAINT)|ALTER COLUMN .* (?:SET|DROP) DEFAULT))/;

/** Rows that break a new rule, or whose values a new type cannot take. */
export const ROWS_DO_NOT_FIT = /^(?:23|22)/;

export function onlyAdds(statement: string): boolean {
  return ONLY_ADDS.test(statement);
}

/** The step would go through on an empty table. */
export class RowsDoNotFit extends Error {
  readonly table: string;

  constructor(table: string, message: string) {
    super(message);
    this.table = table;
  }
}

/** Runs the statements of one transaction, and keeps a list of them. */
export class Editor {
  readonly query: Query;
  readonly publisher: Publisher;
  readonly statements: string[] = [];
  /** Also of attempts that were undone. */
  readonly addedLabels: string[] = [];

  constructor(query: Query, publication: Publication) {
    this.query = query;
    this.publisher = new Publisher(query, publication);
  }

  readonly run = async (statement: string): Promise<void> => {
    await this.publisher.run(statement);
    this.statements.push(statement);
    if (addsLabel(statement)) this.addedLabels.push(statement);
  };

  /** Undoes `work` if Postgres refuses any of it, and gives the error. */
  async attempt(work: () => Promise<unknown>): Promise<SqlError | undefined> {
    const { length } = this.statements;
    const error = await attempt(this.query, work);
    if (error) this.statements.length = length;
    return error;
  }

  async take(steps: Step[]): Promise<void> {
    for (const { part, sql, otherwise, restores, isOptional } of steps) {
      try {
        if (isOptional) await this.attempt(() => this.run(sql));
        else if (!otherwise) await this.run(sql);
        else if (await this.attempt(() => this.run(sql))) await this.run(otherwise);
      } catch (thrown) {
        const error = thrown as SqlError;
        if (
          ROWS_DO_NOT_FIT.test(error.code) &&
          /^(?:column|index|constraint|primaryKey)$/.test(part.kind)
        ) {
          throw Object.assign(new RowsDoNotFit(sqlNameOf(part), error.message), { cause: error });
        }
        if (!restores || error.code === NEW_LABEL_USED) throw error;
        throw new Problem({
          code: 'push-failed',
          message: `This change would break ${describePart(part)}, which is not in the schema: ${reasonOf(error)}`,
          fix: 'Change or drop that too, in a migration or by hand.',
        });
      }
    }
  }
}

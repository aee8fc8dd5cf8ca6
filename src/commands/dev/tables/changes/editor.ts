import { quoteName } from '../../../../runtime/drizzle/sqlText.ts';
import { Problem } from '../../base/problem.ts';
import { describePart, sqlNameOf } from '../catalog/parts.ts';
import { attempt, type Query, reasonOf, type SqlError } from '../catalog/query.ts';
import type { Step } from './partSql.ts';

/** zero-cache follows these as it runs. After any other, a new one copies the rows afresh. */
const ONLY_ADDS =
  /^(?:CREATE |ALTER TYPE .* ADD VALUE|ALTER TABLE .*? (?:ADD (?:COLUMN|CONSTRAINT)|ALTER COLUMN .* (?:SET|DROP) DEFAULT))/;

/** Rows that break a new rule, or whose values a new type cannot take. */
export const ROWS_DO_NOT_FIT = /^(?:23|22)/;

/** Postgres lets no transaction use a label that it added to an enum itself. */
export const NEW_LABEL_USED = '55P04';

/** With a transaction of the app's own server, which `dev` cannot hold back. */
export const DEADLOCK = '40P01';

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

/**
 * Runs the statements of one transaction, and keeps a list of them. Postgres will not drop a
 * column that a publication lists, nor change its type, so ours is emptied before such a statement.
 */
export class Editor {
  readonly query: Query;
  readonly statements: string[] = [];
  /** Also of attempts that were undone. */
  readonly addedLabels: string[] = [];
  readonly #publication: string;
  /** The tables that had a row filter there, which was added by hand. */
  #filtered: { id: string; columns: string; filter: string }[] = [];

  constructor(query: Query, publication: string) {
    this.query = query;
    this.#publication = publication;
  }

  readonly run = async (statement: string): Promise<void> => {
    if (/\b(?:DROP|TYPE)\b/i.test(statement) && !onlyAdds(statement)) await this.#unpublish();
    await this.query(statement);
    this.statements.push(statement);
    if (/^ALTER\s+TYPE\s[^]*\sADD\s+VALUE\s/i.test(statement)) this.addedLabels.push(statement);
  };

  /** Undoes `work` if Postgres refuses any of it, and gives the error. */
  async attempt(work: () => Promise<unknown>): Promise<SqlError | undefined> {
    const [{ length }, filtered] = [this.statements, this.#filtered];
    const error = await attempt(this.query, work);
    if (error) [this.statements.length, this.#filtered] = [length, filtered];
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

  /** Runs the publication's SQL, which keeps the row filters that it finds. */
  async publish(sql: string): Promise<void> {
    for (const { id, columns, filter } of this.#filtered) {
      const [table] = await this.query(
        `SELECT attrelid::regclass::text AS name, string_agg(quote_ident(attname), ', ') AS columns
         FROM pg_attribute WHERE attrelid = $1::oid AND attnum = ANY ($2::text::int2[]) AND NOT attisdropped
         GROUP BY attrelid`,
        [id, columns],
      );
      if (table) {
        await this.#alter(`ADD TABLE ONLY ${table.name} (${table.columns}) WHERE (${filter})`);
      }
    }
    await this.query(sql);
  }

  async #unpublish(): Promise<void> {
    const tables = await this.query(
      `SELECT prrelid::text AS id, 'ONLY ' || prrelid::regclass AS name, prattrs::int2[]::text AS columns,
         pg_get_expr(prqual, prrelid) AS filter
       FROM pg_publication_rel JOIN pg_publication p ON p.oid = prpubid
       WHERE pubname = $1 AND prattrs IS NOT NULL`,
      [this.#publication],
    );
    if (tables.length === 0) return;
    this.#filtered = [...this.#filtered, ...tables.filter(({ filter }) => filter)];
    await this.#alter(`DROP TABLE ${tables.map(({ name }) => name).join(', ')}`);
  }

  #alter(how: string): Promise<unknown> {
    return this.query(`ALTER PUBLICATION ${quoteName(this.#publication)} ${how}`);
  }
}

// Which columns name other rows, and which of them name people.
import type { AuthData } from '../../../core/base/types.ts';
import { serverValuesOf } from '../../../core/rules/policies.ts';
import { looksLikeKey } from '../../../names/nameHints.ts';
import { foreignKeysOf } from '../../../server/policies/foreignKeys.ts';
import { userIDOf } from '../../../server/runtime.ts';
import { footprintOf } from '../../../zero/footprint.ts';
import { type Reference, refersTo, type StoredRow } from '../../state/rows.ts';
import { ruleQuestions } from '../calls/rights.ts';
import { syncedTables } from '../context/context.ts';
import { distinct } from '../context/lists.ts';
import type { SearchContext } from '../context/types.ts';

/** The claims in which logins give the user's id. */
const ID_CLAIMS = ['id', 'sub', 'userID', 'userId'];

const MAX_HOPS = 8;
const ACCOUNT_TABLES = [/^(auth.?|app.?)?users?$/i, /^(profile|account|person)s?$|^people$/i];
const PERSON_COLUMN = /(user|owner|author|creator|sender)_?id$|[a-z_]by(_?id)?$/i;

export function userWithID(id: string | number): AuthData {
  return Object.fromEntries(ID_CLAIMS.map((claim) => [claim, id])) as AuthData;
}

export class References {
  /** The table that has one row for each user. */
  readonly accounts: string | undefined;
  /** The columns that rules compare with the user's id, or that a grant sets to it. */
  readonly idColumns: [table: string, column: string][];
  readonly #context: SearchContext;
  readonly #known = new Map<string, Reference[]>();

  constructor(context: SearchContext) {
    this.#context = context;
    const marker = 'the id of the user';
    const auth = { ...context.users.find(Boolean), ...userWithID(marker) };
    const { columns } = footprintOf(...ruleQuestions(context, auth).map(({ query }) => query));
    const { policies } = context.host.runtime;
    this.idColumns = syncedTables(context).flatMap(({ name: table, synced }) => {
      const set = (policies?.grants(table, 'insert') ?? []).map((grant) =>
        serverValuesOf(grant, auth),
      );
      return Object.keys(synced!.columns)
        .filter(
          (column) =>
            columns.get(table)?.get(column)?.includes(marker) ||
            set.some((values) => values?.[column] === marker),
        )
        .map((column): [string, string] => [table, column]);
    });
    const keyed = [...context.store.tables.values()].filter(({ key }) => key.length === 1);
    const ends = this.idColumns.map(([table, column]) => this.#endOf(table, column));
    this.accounts = [
      ...keyed.filter(({ name, key }) => ends.some((it) => String(it) === String([name, key]))),
      ...ACCOUNT_TABLES.flatMap((pattern) => keyed.filter(({ name }) => pattern.test(name))),
    ][0]?.name;
  }

  /** A table's foreign keys, and its relationships that have none. */
  of(table: string): Reference[] {
    const { store, host } = this.#context;
    if (!this.#known.has(table)) {
      const { foreignKeys, synced } = store.tables.get(table)!;
      const related = (synced ? foreignKeysOf(host.runtime.options.schema, table) : [])
        .filter(({ target, mayBeReversed }) => target && !mayBeReversed)
        // A relationship over a column that has a foreign key says nothing more.
        .filter(
          ({ columns }) =>
            !columns.every((it) => foreignKeys.some((key) => key.columns.includes(it))),
        )
        .map(({ columns, target }) => ({
          columns,
          table: target!.table,
          targetColumns: target!.columns,
        }));
      const all = distinct<Reference>([...foreignKeys, ...related], (it) => [it.columns, it.table]);
      this.#known.set(table, all);
    }
    return this.#known.get(table)!;
  }

  /** The references to a row's parents, as opposed to those to people. */
  parentsOf(table: string): Reference[] {
    return this.of(table).filter(({ columns }) => !columns.some((it) => this.isPerson(table, it)));
  }

  /** The seeded rows that these values name. */
  targetsOf(values: StoredRow['values'], references: Reference[]): StoredRow[] {
    return references.flatMap((reference) =>
      this.#context.start.rows
        .get(reference.table)!
        .filter((target) => refersTo(values, reference, target.values)),
    );
  }

  isReference(table: string, column: string): boolean {
    const { key } = this.#context.store.tables.get(table)!;
    return (
      this.of(table).some(({ columns }) => columns.includes(column)) ||
      this.isPerson(table, column) ||
      (looksLikeKey(column) && String(key) !== column)
    );
  }

  isPerson(table: string, column: string): boolean {
    const [end, endColumn] = this.#endOf(table, column);
    const { key } = this.#context.store.tables.get(end)!;
    if (String(key) === endColumn && end === this.accounts) return true;
    const isCompared = this.idColumns.some((it) => it[0] === end && it[1] === endColumn);
    return isCompared || (end === table && PERSON_COLUMN.test(column));
  }

  /** The user's id, of the type that the column has. */
  idIn(table: string, column: string, auth: AuthData | null): string | number | undefined {
    const id = userIDOf(this.#context.host.runtime, auth) ?? undefined;
    const type = this.#context.store.tables.get(table)!.synced?.columns[column]?.type;
    return id !== undefined && type === 'number' ? Number(id) : id;
  }

  /** The column that this one leads to, through any number of references. */
  #endOf(table: string, column: string, depth = 0): [table: string, column: string] {
    const next = this.of(table).find((it) => it.columns.includes(column) && it.table !== table);
    if (!next || depth > MAX_HOPS) return [table, column];
    return this.#endOf(next.table, next.targetColumns[next.columns.indexOf(column)]!, depth + 1);
  }
}

import type { PGlite } from '@electric-sql/pglite';
import type { Schema as ZeroSchema, TableSchema } from '@rocicorp/zero';
import { serverNameOf } from '../../zero/columnTypes.ts';
import {
  type Content,
  contentsQuery,
  listRelations,
  readContents,
  type Relation,
  writeContents,
} from './checkpoint.ts';
import { type Row, type State, type StoredRow, type StoredTable, toStoredRow } from './rows.ts';

const FACTS = `
  SELECT EXISTS (SELECT FROM pg_trigger WHERE tgrelid = name::regclass AND NOT tgisinternal) AS "hasTriggers",
    ARRAY(SELECT attname::text FROM pg_index JOIN pg_attribute ON attrelid = indrelid AND attnum = ANY(indkey)
      WHERE indrelid = name::regclass AND indisprimary) AS key,
    ARRAY(SELECT attname::text FROM pg_attribute
      WHERE attrelid = name::regclass AND atttypid = 'uuid'::regtype) AS uuids
  FROM unnest($1::text[]) WITH ORDINALITY given (name, place) ORDER BY place`;

type Facts = Pick<StoredTable, 'hasTriggers' | 'key' | 'uuids'>;

/** Moves the database between states, and writes only the tables in which they differ. */
export class Store {
  readonly tables = new Map<string, StoredTable>();
  readonly #db: PGlite;
  readonly #relations: Relation[];
  readonly #tableOf = new Map<Relation, StoredTable>();
  readonly #parsed = new Map<string, StoredRow[]>();
  #contents: Content[] = [];

  private constructor(db: PGlite, relations: Relation[]) {
    this.#db = db;
    this.#relations = relations;
  }

  static async open(db: PGlite, schema: ZeroSchema): Promise<Store> {
    const relations = await listRelations(db);
    const store = new Store(db, relations);
    const { rows } = await db.query<Facts>(FACTS, [relations.map(({ name }) => name)]);
    for (const [at, relation] of relations.entries()) {
      if (relation.isSequence) continue;
      const table = describe(relation, rows[at]!, schema);
      store.tables.set(table.name, table);
      store.#tableOf.set(relation, table);
    }
    await db.exec(`PREPARE zerogen_contents AS ${contentsQuery(relations)}`);
    return store;
  }

  get hasSequences(): boolean {
    return this.#relations.length > this.#tableOf.size;
  }

  /** The same whenever the table has the same rows. */
  versionOf(table: string): Content | undefined {
    return this.#contents[this.#relations.findIndex((it) => this.#tableOf.get(it)?.name === table)];
  }

  async read(): Promise<State> {
    const contents = (this.#contents = await readContents(this.#db, 'EXECUTE zerogen_contents'));
    const rows = new Map<string, StoredRow[]>();
    for (const [at, relation] of this.#relations.entries()) {
      const table = this.#tableOf.get(relation);
      if (!table) continue;
      const id = `${at} ${contents[at]}`;
      if (!this.#parsed.has(id)) this.#parsed.set(id, await this.#rowsOf(relation, table));
      rows.set(table.name, this.#parsed.get(id)!);
    }
    return { contents, rows };
  }

  /** Whatever has written since the last `read` must be followed by another. */
  async restore({ contents }: State): Promise<void> {
    const stale = this.#relations.flatMap((relation, at): [Relation, Content][] =>
      contents[at] === this.#contents[at] ? [] : [[relation, contents[at]!]],
    );
    if (stale.length > 0) await writeContents(this.#db, stale);
    this.#contents = contents;
  }

  async close(): Promise<void> {
    await this.#db.exec('DEALLOCATE zerogen_contents');
  }

  async #rowsOf({ name }: Relation, table: StoredTable): Promise<StoredRow[]> {
    const [result] = await this.#db.exec(`SELECT to_json(t.*) AS row FROM ONLY ${name} t`);
    const rows = result!.rows.map(({ row }) => toStoredRow(table, asZeroHasIt(table.synced, row)));
    return rows.sort((a, b) => (a.id < b.id ? -1 : 1));
  }
}

function describe(relation: Relation, facts: Facts, { tables }: ZeroSchema): StoredTable {
  const { schema, bareName } = relation;
  const names = [`${schema}.${bareName}`, ...(schema === 'public' ? [bareName] : [])];
  const synced = Object.values(tables).find((table) => names.includes(serverNameOf(table)));
  const name = synced?.name ?? names.findLast((it) => !Object.hasOwn(tables, it))!;
  const uuids = facts.uuids.map((column) => clientName(synced, column));
  return { ...facts, name, bareName, synced, uuids, key: synced?.primaryKey ?? facts.key };
}

function clientName(table: TableSchema | undefined, column: string): string {
  const columns = Object.entries(table?.columns ?? {});
  return columns.find(([name, { serverName = name }]) => serverName === column)?.[0] ?? column;
}

/** With the names that clients use, and times as numbers. Hidden columns stay as they are. */
function asZeroHasIt(table: TableSchema | undefined, row: Row): Row {
  const entries = Object.entries(row).map(([column, value]) => {
    const name = clientName(table, column);
    const isTime = typeof value === 'string' && table?.columns[name]?.type === 'number';
    return [name, isTime ? toMilliseconds(value) : value];
  });
  return Object.fromEntries(entries);
}

function toMilliseconds(time: string): number {
  const dated = /^\d\d:/.test(time) ? `1970-01-01T${time}` : time;
  return Date.parse(/T[\d:.]+$/.test(dated) ? `${dated}Z` : dated);
}

import type { Schema as ZeroSchema } from '@rocicorp/zero';
import { toText } from '../../drizzle/sqlText.ts';
import {
  type Content,
  listRelations,
  type Relation,
  type Session,
  writeContents,
} from './checkpoint.ts';
import { type State, type StoredRow, type StoredTable, toStoredRow } from './rows.ts';
import { asZeroHasIt, describeTables } from './storedTables.ts';
import {
  type RawRow,
  type Snapshot,
  startWriteLog,
  stopWriteLog,
  takeSnapshot,
  takeWrites,
  vacuum,
} from './writeLog.ts';

const RESTORES_BETWEEN_VACUUMS = 150;

/** A uuid, or another long text that may have been drawn at random. */
export const RANDOM_TEXT = /(?=[\w-]*(?:\d|[a-z][A-Z]\w*[A-Z]))[\w-]{20,}/g;

/** Moves the database between states. It reads and writes only the tables in which they differ. */
export class Store {
  readonly tables: Map<string, StoredTable>;
  readonly #db: Session;
  readonly #byOid: Map<string, StoredTable>;
  readonly #relations: Map<string, Relation>;
  readonly #parsed = new Map<string, StoredRow[]>();
  /** Where each sequence starts that has given no value yet. */
  readonly #unused = new Map<string, string>();
  #restored: string[] = [];
  #state!: State;
  #direct = new Set<string>();

  private constructor(db: Session, relations: Relation[], byOid: Map<string, StoredTable>) {
    this.#db = db;
    this.#byOid = byOid;
    this.#relations = new Map(relations.map((it) => [it.name, it]));
    this.tables = new Map([...byOid.values()].map((table) => [table.name, table]));
  }

  static async open(db: Session, schema: ZeroSchema): Promise<Store> {
    const relations = await listRelations(db);
    const tables = relations.filter((it) => !it.isSequence);
    const store = new Store(db, relations, await describeTables(db, tables, schema));
    const snapshot = await takeSnapshot(db, relations);
    for (const [name, last] of Object.entries(snapshot.sequences)) {
      if (last !== null) continue;
      const [result] = await db.exec(`SELECT last_value::text AS value FROM ${name}`);
      store.#unused.set(name, result!.rows[0]!.value);
    }
    store.#state = store.stateOf(snapshot);
    await startWriteLog(db, relations);
    return store;
  }

  get hasSequences(): boolean {
    return this.#relations.size > this.tables.size;
  }

  /** The same whenever the table has the same rows. */
  versionOf(table: string): unknown {
    return this.#state.rows.get(table);
  }

  stateOf({ tables, sequences }: Snapshot): State {
    const rows = [...this.tables.values()].map(
      (table) => [table.name, this.#parse(table, tables[table.sql] ?? [])] as const,
    );
    return { rows: new Map(rows), sequences };
  }

  async read(): Promise<State> {
    const { tables, direct, sequences } = await takeWrites(this.#db);
    const rows = tables ? new Map(this.#state.rows) : this.#state.rows;
    for (const [oid, found] of Object.entries(tables ?? {})) {
      const table = this.#byOid.get(oid)!;
      rows.set(table.name, this.#parse(table, found));
    }
    this.#direct = new Set(
      direct?.map(([oid, values]) => {
        const table = this.#byOid.get(oid)!;
        return toStoredRow(table, asZeroHasIt(table, values)).id;
      }),
    );
    this.#state = { rows, sequences: sequences ?? {} };
    return this.#state;
  }

  /** Whether something other than a write hook wrote the row, in what the last `read` found. */
  wasWrittenDirectly({ id }: StoredRow): boolean {
    return this.#direct.has(id);
  }

  /** Whatever has written since the last `read` must be followed by another. */
  async restore(state: State): Promise<void> {
    if (state === this.#state) return;
    const stale: [Relation, Content][] = [];
    for (const [name, rows] of state.rows) {
      if (rows === this.#state.rows.get(name)) continue;
      const { sql } = this.tables.get(name)!;
      stale.push([this.#relations.get(sql)!, toText(rows.map(({ text }) => text))]);
      this.#restored.push(sql);
    }
    for (const [name, last] of Object.entries(state.sequences)) {
      if (last === this.#state.sequences[name]) continue;
      const content = last === null ? `${this.#unused.get(name) ?? 1}, false` : `${last}, true`;
      stale.push([this.#relations.get(name)!, content]);
    }
    if (stale.length > 0) await writeContents(this.#db, stale);
    this.#state = state;
    if (this.#restored.length < RESTORES_BETWEEN_VACUUMS) return;
    await vacuum(this.#db, [...new Set(this.#restored)]);
    this.#restored = [];
  }

  close(): Promise<void> {
    return stopWriteLog(this.#db);
  }

  #parse(table: StoredTable, found: RawRow[]): StoredRow[] {
    const id = JSON.stringify([table.name, found.map(([text]) => text)]);
    let rows = this.#parsed.get(id);
    if (rows) return rows;
    // Rows with random keys keep the order of the seed, so that each run makes the same calls.
    const rank = (row: StoredRow): string => row.id.replace(RANDOM_TEXT, '');
    rows = found
      .map(([text, values]) => toStoredRow(table, asZeroHasIt(table, values), text))
      .sort((a, b) => Number(rank(a) > rank(b)) - Number(rank(a) < rank(b)));
    this.#parsed.set(id, rows);
    return rows;
  }
}

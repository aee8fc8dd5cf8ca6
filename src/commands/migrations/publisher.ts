import type { Options } from '../../generator/config/options.ts';
import {
  emitPublication,
  type PublishedTable,
  publishedTablesOf,
  publishTables,
} from '../../generator/emit/publication/publication.ts';
import { ANNOUNCE_SQL } from '../../generator/emit/publication/announce.ts';
import { sqlTable } from '../../generator/emit/publication/publicationSql.ts';
import type { Project } from '../../model/project.ts';
import { quoteName } from '../../runtime/drizzle/sqlText.ts';
import { hasKey, type ListedTable, readListing, readRemains } from './listing.ts';
import { attempt, type Query, type SqlError } from './query.ts';
import { type ColumnAddress, followRenames } from './renames.ts';
import { rewrittenBy } from './rewrites.ts';
import { readShards } from './shards.ts';

/** The publication that a commit describes. */
export interface Publication {
  name: string;
  /** The generated file's statement. */
  sql: string;
  tables: PublishedTable[];
}

export function publicationOf(project: Project, options: Options): Publication {
  const sql = emitPublication(project, options);
  return { name: options.publicationName, sql, tables: publishedTablesOf(project.tables) };
}

const MAY_BE_BLOCKED = /\b(?:DROP|TYPE)\b/i;
const CHANGES_ONLY_ROWS = /^(?:INSERT|UPDATE|DELETE|MERGE|WITH|SET)\b/i;

/** Thrown to undo a statement that left published tables without a replica identity. */
class KeysLost extends Error {
  statement = '';
  ids: string[] = [];
}

/**
 * Keeps the publication right while the statements of a transaction change its tables: `withdraw`,
 * then `run` for each, then `publish`. Postgres will not drop or retype a published column, so such
 * a column is taken out first. No more than that goes, since zero-cache copies anew all that returns.
 */
export class Publisher {
  readonly #query: Query;
  readonly #publication: Publication;
  /** Each table as it was before any statement took something out, by its oid. */
  readonly #original = new Map<string, ListedTable>();
  /** The tables that have had a row filter, which Postgres forgets when a table leaves. */
  readonly #filtered = new Map<string, ListedTable>();
  #announces = false;

  constructor(query: Query, publication: Publication) {
    this.#query = query;
    this.#publication = publication;
  }

  /** Unpublishes what is not synced after `statements`, so that nothing that they write there gets out. */
  async withdraw(statements: string[]): Promise<void> {
    this.#announces = (await readShards(this.#query)).some((it) => !it.hasTriggers);
    const renamed = followRenames(statements);
    await this.keepOnly((start) => {
      const end = renamed(start);
      return this.#wanted(end)?.columns.includes(end.column) ?? false;
    });
    for (const table of await this.#read()) this.#original.set(table.id, table);
  }

  /** Also gives every table a column list, so that no column is published by being added. */
  async keepOnly(keeps: (column: ColumnAddress, table: ListedTable) => boolean): Promise<boolean> {
    const { isWide, tables } = await readListing(this.#query, this.#publication.name);
    this.#noteFilters(tables);
    const kept = tables.map((table) => ({
      ...table,
      columns: table.columns.filter((column) => keeps({ ...table, column }, table)),
    }));
    const isSame = (table: ListedTable, at: number): boolean =>
      table.hasList && table.columns.length === kept[at]!.columns.length;
    if (!isWide && tables.every(isSame)) return false;
    await this.#query(publishTables(kept.filter(hasKey), this.#publication.name));
    return true;
  }

  async run(statement: string): Promise<void> {
    const rewritten = await rewrittenBy(this.#query, statement);
    if (rewritten.length > 0) {
      await this.keepOnly(({ column }, { id }) =>
        rewritten.every((it) => it.id !== id || it.column !== column),
      );
    }
    if (MAY_BE_BLOCKED.test(statement)) await this.#runUnblocked(statement);
    else await this.#query(statement);
    // The next statement may write rows, which zero-cache can only read by the new columns.
    if (!CHANGES_ONLY_ROWS.test(statement)) await this.#announce();
  }

  /** Does what zero-cache's event triggers would, on a host that has none. */
  async #announce(): Promise<void> {
    if (this.#announces) await this.#query(ANNOUNCE_SQL);
  }

  /** Before a commit that is not the last, puts back what was only taken out of a statement's way. */
  async restore(): Promise<void> {
    const tables: PublishedTable[] = [];
    for (const table of this.#original.values()) {
      const remains = await readRemains(this.#query, table);
      if (remains && hasKey(remains)) tables.push(remains);
    }
    if (tables.length === 0) return;
    await this.#restoreFilters((table) => tables.find((it) => sqlTable(it) === sqlTable(table)));
    await this.#query(publishTables(tables, this.#publication.name));
    await this.#announce();
  }

  async publish(): Promise<void> {
    await this.#restoreFilters((table) => this.#wanted(table));
    await this.#query(this.#publication.sql);
    await this.#announce();
  }

  /** Postgres's error tells what is in the way, even for a statement that a `DO` block puts together. */
  async #runUnblocked(statement: string): Promise<void> {
    for (;;) {
      const before = await this.#read();
      if (before.length === 0) {
        await this.#query(statement);
        return;
      }
      const error = await attempt(this.#query, async () => {
        await this.#query(statement);
        const hadKey = ({ id }: ListedTable): boolean =>
          before.some((it) => it.id === id && hasKey(it));
        const lost = (await this.#read()).filter((it) => hadKey(it) && !hasKey(it));
        if (lost.length > 0) throw Object.assign(new KeysLost(), { ids: lost.map(({ id }) => id) });
      });
      if (!error) return;
      const isFreed = await this.keepOnly(({ column }, table) =>
        error instanceof KeysLost ? !error.ids.includes(table.id) : !blocks(table, column, error),
      );
      if (!isFreed) throw error;
    }
  }

  /** The publication's own SQL keeps the filters that it finds. */
  async #restoreFilters(
    listFor: (table: PublishedTable) => PublishedTable | undefined,
  ): Promise<void> {
    if (this.#filtered.size === 0) return;
    const present = new Set((await this.#read()).map(({ id }) => id));
    for (const table of this.#filtered.values()) {
      // One that was dropped and made anew has only its name left.
      const now = (await readRemains(this.#query, table)) ?? table;
      const columns = listFor(now)?.columns.map(quoteName);
      if (present.has(table.id) || !columns) continue;
      await this.#query(
        `ALTER PUBLICATION ${quoteName(this.#publication.name)}
         ADD TABLE ONLY ${sqlTable(now)} (${columns.join(', ')}) WHERE (${table.filter})`,
      );
    }
  }

  async #read(): Promise<ListedTable[]> {
    const { tables } = await readListing(this.#query, this.#publication.name);
    this.#noteFilters(tables);
    return tables;
  }

  #noteFilters(tables: ListedTable[]): void {
    for (const table of tables) if (table.filter) this.#filtered.set(table.id, table);
  }

  #wanted(table: Omit<ColumnAddress, 'column'>): PublishedTable | undefined {
    return this.#publication.tables.find((it) => sqlTable(it) === sqlTable(table));
  }
}

/** An error that names a table's entry and none of its columns, as for a row filter, blames them all. */
function blocks(table: ListedTable, column: string, { message, detail = '' }: SqlError): boolean {
  const { description, serverName } = table;
  const words = (text: string): string => ` ${text.replace(/["«»„“”「」\s]+/g, ' ')} `;
  const rests = `${message}\n${detail}`
    .split('\n')
    .filter((line) => description && words(line).includes(words(description)))
    .map((line) => words(line).replace(words(description!), ' '));
  if (rests.length === 0) return false;
  const named = table.columns.filter((name) =>
    rests.some((rest) => rest.replace(` table ${serverName} `, ' ').includes(words(name))),
  );
  const isFiltered = named.some((name) => table.filter?.includes(name));
  return named.length === 0 || isFiltered || named.includes(column);
}

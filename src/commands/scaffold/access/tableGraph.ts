import { predictDefault } from '../../../generator/read/drizzle/columns/defaults.ts';
import { mapSqlType } from '../../../generator/read/drizzle/columns/sqlTypes.ts';
import type { Link, StoredTable } from '../../../generator/read/drizzle/tables/storedTables.ts';
import type { Column, Table } from '../../../model/table.ts';
import { wordsOf } from '../../../runtime/names/nameHints.ts';

const USERS = /^(?:\w+\.)?(?:app_?|auth_?)?users?$/i;
const OWNER = /^owner_?(?:user_?)?(?:id)?$/i;
const PERSON = /^(?:user|author|creator|created_?by)_?(?:user_?)?(?:id)?$/i;

/** The synced tables with their foreign keys, and which of their columns name users. */
export class TableGraph {
  readonly tables: Table[];
  readonly stored: StoredTable[];
  readonly #users: Set<string>;
  /** What a row of each other table is called. */
  readonly #things: Set<string>;
  readonly #owners = new Map<Table, Column | undefined>();

  constructor(tables: Table[], stored: StoredTable[]) {
    this.tables = tables;
    this.stored = stored;
    const links = stored.flatMap((table) => table.links);
    const names = [...tables, ...stored].map(({ key }) => key);
    const named = [...names, ...links.map(({ target }) => target)].filter((it) => USERS.test(it));
    const isUserId = ({ from }: Link): boolean => /^user_?id$/i.test(from.join());
    const targets = new Set(links.filter(isUserId).map(({ target }) => target));
    this.#users = new Set(named.length === 0 && targets.size === 1 ? targets : named);
    // As a profile has, a table may have its user's id for a key.
    for (const { key, primaryKey } of tables) {
      const link = primaryKey.length === 1 ? this.linkOf(key, primaryKey[0]!) : undefined;
      if (link && targets.has(key) && this.isToUser(link)) this.#users.add(key);
    }
    const others = stored.filter(({ key }) => !this.isUsers(key));
    this.#things = new Set(others.map(({ key }) => wordsOf(key).join(' ')));
  }

  table(key: string): Table | undefined {
    return this.tables.find((it) => it.key === key);
  }

  storedTable(key: string): StoredTable | undefined {
    return this.stored.find((it) => it.key === key);
  }

  /** A table's columns, with the defaults that Drizzle has even where a client is not told of them. */
  columnsOf({ key, columns }: Table): Column[] {
    const stored = this.storedTable(key)?.columns ?? [];
    return columns.map((column) => {
      const drizzle = stored.find((it) => it.key === column.key)?.drizzle;
      const mapped = drizzle?.default && mapSqlType(drizzle);
      const given = mapped && predictDefault(drizzle.default!, mapped);
      return {
        ...column,
        ...(given && { default: given }),
        ...(drizzle?.functions && { filledByServer: true }),
      };
    });
  }

  /** A hand-written table has only its relationships to go by. */
  links(key: string): Link[] {
    const hops = this.table(key)?.relationships.filter((it) => it.hops.length === 1) ?? [];
    return (
      this.storedTable(key)?.links ??
      hops
        .map((it) => it.hops[0]!)
        .filter((hop) => hop.cardinality === 'one')
        .filter((hop) => hop.destField.join() === this.table(hop.destTable)?.primaryKey.join())
        .map((hop) => ({ from: hop.sourceField, target: hop.destTable, to: hop.destField }))
    );
  }

  linkOf(table: string, column: string): Link | undefined {
    return this.links(table).find(({ from }) => from.length === 1 && from[0] === column);
  }

  /** The foreign keys that point at a table, from hidden tables too. */
  linksTo(key: string): { source: StoredTable; link: Link }[] {
    return this.stored.flatMap((source) =>
      source.links.filter(({ target }) => target === key).map((link) => ({ source, link })),
    );
  }

  isUsers(key: string): boolean {
    return this.#users.has(key);
  }

  isToUser({ target, to }: Link): boolean {
    const key = this.table(target)?.primaryKey ?? this.storedTable(target)?.uniqueKeys[0] ?? to;
    return this.isUsers(target) && to.length === 1 && to.join() === key.join();
  }

  /** Whether every row has it, with all of its columns synced. */
  isCertain({ columns }: Table, { from }: Link): boolean {
    return from.every((name) => columns.some(({ key, nullable }) => key === name && !nullable));
  }

  /** The name of the relationship that joins these columns. */
  relationship(table: string, { from, target, to }: Link): string | undefined {
    return this.table(table)?.relationships.find(
      ({ hops: [hop, second] }) =>
        !second &&
        hop!.destTable === target &&
        `${hop!.sourceField} ${hop!.destField}` === `${from} ${to}`,
    )?.name;
  }

  /** The column that says whose a row is. With two equal candidates, guessing could leak. */
  ownerOf(table: Table): Column | undefined {
    if (!this.#owners.has(table)) this.#owners.set(table, this.#findOwner(table));
    return this.#owners.get(table);
  }

  #findOwner(table: Table): Column | undefined {
    const ids = table.columns.filter(({ type }) => type === 'string' || type === 'number');
    const sole = ids.find(({ key }) => key === table.primaryKey.join());
    const keyLink = sole && this.linkOf(table.key, sole.key);
    if (this.isUsers(table.key) || (keyLink && this.isToUser(keyLink))) return sole;

    const users = ids.filter(
      ({ key }) => (OWNER.test(key) || PERSON.test(key)) && this.#mayNameUser(table, key),
    );
    const owners = users.filter(({ key }) => OWNER.test(key));
    // A column called `author` may hold a display name, which anyone could take as their id.
    const people = users.filter(
      ({ key }) => PERSON.test(key) && (/(?:id|by)$/i.test(key) || this.linkOf(table.key, key)),
    );
    const candidates = owners.length > 0 ? owners : people;
    return candidates.length === 1 ? candidates[0] : undefined;
  }

  /** `authorId` names no user beside a table of authors, and `ownerId` none beside `ownerType`. */
  #mayNameUser(table: Table, column: string): boolean {
    const link = this.linkOf(table.key, column);
    if (link) return this.isToUser(link);
    const [word] = wordsOf(column);
    const hasType = table.columns.some(({ key }) => wordsOf(key).join(' ') === `${word} type`);
    return !this.#things.has(word!) && !hasType;
  }
}

export function isNamedOwner({ key }: Column): boolean {
  return OWNER.test(key);
}

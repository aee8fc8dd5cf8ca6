import type { Link } from '../../../generator/read/drizzle/tables/storedTables.ts';
import type { Column, Table } from '../../../model/table.ts';
import { wordsOf } from '../../../runtime/names/nameHints.ts';
import { type Membership, membershipOf } from './memberships.ts';
import { isPrivateTable, syncedSecrets } from './secrets.ts';
import { isNamedOwner, type TableGraph } from './tableGraph.ts';
import type { Written } from './written.ts';

/** Whose a table's rows are. */
export type Scope =
  | { kind: 'nobody'; reason: string }
  | { kind: 'user'; owner: Column }
  | { kind: 'membership'; owner: Column | undefined; parents: Parent[] }
  | { kind: 'tenant'; owner: Column | undefined; members: Members[] }
  /** Without `isPrivate`, whoever reads all its parents reads it. */
  | { kind: 'rows'; owner: Column | undefined; parents: Parent[]; isPrivate: boolean };

export interface Parent {
  relationship: string;
  link: Link;
}

export interface Members {
  relationship: string;
  table: Table;
  user: Column;
}

const NO_RELATION = 'Declare its relations in Drizzle, or set `inferRelations` in the config.';

export class Scopes {
  readonly #graph: TableGraph;
  readonly #written: Written | undefined;
  readonly #unknown: ReadonlySet<string>;
  readonly #memberships: Membership[];
  readonly #known = new Map<string, Scope>();

  constructor(graph: TableGraph, written: Written | undefined, unknown: ReadonlySet<string>) {
    this.#unknown = unknown;
    this.#graph = graph;
    this.#written = written;
    this.#memberships = graph.tables.flatMap((table) => membershipOf(graph, table) ?? []);
  }

  of(table: Table): Scope {
    if (!this.#known.has(table.key)) {
      // Stored first, so that a circle of foreign keys ends here.
      this.#known.set(table.key, nobody('Its foreign keys lead in a circle.'));
      this.#known.set(table.key, this.#find(table));
    }
    return this.#known.get(table.key)!;
  }

  /** Whether anyone may read the table, so that a foreign key can name one of its rows. */
  isRead(key: string): boolean {
    if (this.#unknown.has(key)) return false;
    const table = this.#graph.table(key);
    const readers = this.#written?.readers(key);
    return readers ? readers !== 'none' : table !== undefined && this.of(table).kind !== 'nobody';
  }

  /** Whether a key to the table names a person, as one to a membership does too. */
  isPeople(key: string): boolean {
    return this.#graph.isUsers(key) || this.#memberships.some(({ table }) => table.key === key);
  }

  #find(table: Table): Scope {
    const graph = this.#graph;
    const owner = graph.ownerOf(table);
    if (this.#written?.leadsTo(table.key)) return nobody('Another policy follows this one.');
    const [secret] = syncedSecrets(table);
    if (secret || isPrivateTable(table)) {
      const what = secret ? `Its \`${secret}\` looks secret` : 'It looks private';
      return nobody(`${what}, and is synced. To hide it, add it to \`exclude\` in the config.`);
    }
    if (owner && graph.isUsers(table.key)) return { kind: 'user', owner };

    const own = this.#memberships.find((it) => it.table === table);
    if (own) {
      const parents = own.tenant && !own.state ? this.#parents(table, [own.tenant]) : [];
      return own.user || parents?.length
        ? { kind: 'membership', owner: own.user, parents: parents ?? [] }
        : nobody('It looks like a membership, but its keys do not say whose or of what.');
    }
    const memberships = this.#memberships.filter((it) => it.tenant?.target === table.key);
    if (memberships.length > 0) return this.#tenant(table, memberships, owner);

    if (wordsOf(table.key).at(-1)?.startsWith('invit')) {
      return nobody('Whoever reads such a row may be able to use it.');
    }
    const links = graph.links(table.key).filter((link) => graph.isCertain(table, link));
    const people = links.filter((it) => this.isPeople(it.target) && it.from[0] !== owner?.key);
    const parents = this.#parents(table, links);
    if (!parents) return nobody(`It has no relation to its parent. ${NO_RELATION}`);
    if (!owner && (parents.length === 0 || people.length > 0)) {
      return nobody('No column says who owns a row.');
    }
    // A row that a user wrote under a shared parent is shared. A row that they own stays private.
    const isShared = !owner || (/^(?:author|creat)/i.test(owner.key) && people.length === 0);
    return { kind: 'rows', owner, parents, isPrivate: parents.length === 0 || !isShared };
  }

  #tenant(table: Table, memberships: Membership[], owner: Column | undefined): Scope {
    const members: Members[] = [];
    for (const { table: from, user, tenant, state } of memberships) {
      if (state) return nobody(`Say which \`${from.key}\` rows count, given their \`${state}\`.`);
      if (!user) return nobody(`No column of \`${from.key}\` says who the member is.`);
      const back = { from: tenant!.to, target: from.key, to: tenant!.from };
      const relationship = this.#graph.relationship(table.key, back);
      if (!relationship) return nobody(`It has no relation to \`${from.key}\`. ${NO_RELATION}`);
      members.push({ relationship, table: from, user });
    }
    // Whoever made a tenant may have left it since.
    return { kind: 'tenant', members, owner: owner && isNamedOwner(owner) ? owner : undefined };
  }

  /** Undefined when one of them has no relationship to follow. */
  #parents(table: Table, links: Link[]): Parent[] | undefined {
    const parents = links
      .filter(({ target }) => target !== table.key && !this.isPeople(target))
      .filter(({ target }) => this.isRead(target) && this.#written?.readers(target) !== 'all')
      .map((link) => ({ link, relationship: this.#graph.relationship(table.key, link) }));
    return parents.every((it): it is Parent => it.relationship !== undefined) ? parents : undefined;
  }
}

function nobody(reason: string): Scope {
  return { kind: 'nobody', reason };
}

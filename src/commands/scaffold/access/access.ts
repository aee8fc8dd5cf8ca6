import type { Link } from '../../../generator/read/drizzle/tables/storedTables.ts';
import type { Table } from '../../../model/table.ts';
import {
  isServerTime,
  looksLikeRecord,
  looksPrivileged,
  wordsOf,
} from '../../../runtime/names/nameHints.ts';
import { listOf } from '../../../support/text.ts';
import { type Columns, sortColumns } from './columns.ts';
import { type Scope, Scopes } from './scopes.ts';
import { serversRowOf, verdictOf } from './stateColumns.ts';
import { OwnThings } from './ownThings.ts';
import type { TableGraph } from './tableGraph.ts';
import type { Written } from './written.ts';
import { anyOf } from './wordPatterns.ts';

const RIGHT_WORD = anyOf('role permission access grant billing');
const SERVERS_LAST_WORD = anyOf(
  'licen[sc]e share acl ban withdrawal history activity notification cache job',
);
/** As in `audit event`. A bare `event` or a `calendar event` is the user's own. */
const LOGGED_EVENT = '(?<=\\w )(?<!calendar )event';

/** Tables whose rows grant a right or record what the server did, which no user should write. */
const SERVERS_TABLE = new RegExp(
  `\\b${RIGHT_WORD}\\b|\\b(?:${SERVERS_LAST_WORD}|${LOGGED_EVENT})$`,
);

/** What users get to do with a table. */
export interface Access {
  table: Table;
  scope: Scope;
  columns: Columns;
  insert: boolean;
  update: boolean;
  delete: boolean;
  /** What stays denied, and how to allow it. */
  notes: string[];
}

export function writesOf(access: Access): string[] {
  return (['insert', 'update', 'delete'] as const).filter((operation) => access[operation]);
}

/** Decides from names and foreign keys, and denies when unsure. */
export class AccessPlan {
  readonly graph: TableGraph;
  readonly #scopes: Scopes;
  readonly #ownThings: OwnThings;
  readonly #written: Written | undefined;
  readonly #known = new Map<Table, Omit<Access, 'delete'> & { isOpen: boolean }>();

  /**
   * `written` is undefined for an app that has rules, which know neither columns nor foreign keys.
   * `unknown` lists the tables whose rules are that app's own, so that no guess may stand for them.
   */
  constructor(graph: TableGraph, written: Written | undefined, unknown: string[] = []) {
    this.graph = graph;
    this.#scopes = new Scopes(graph, written, new Set(unknown));
    this.#ownThings = new OwnThings(graph, this.#scopes);
    this.#written = written;
  }

  of(table: Table): Access {
    const { isOpen, notes, ...access } = this.#writes(table);
    const obstacle = isOpen ? this.#againstDelete(table, new Set()) : undefined;
    const mayDelete = isOpen && access.scope.kind === 'rows' && !obstacle;
    const note = obstacle && `No delete: ${obstacle}. If that is fine, add a \`delete\` rule.`;
    return { ...access, delete: mayDelete, notes: note ? [...notes, note] : notes };
  }

  /** A tenant's members write in it. Under any other parent, whoever may update that does. */
  operationOn({ target }: Link): 'read' | 'update' {
    const scope = this.#scopes.of(this.graph.table(target)!);
    const written = this.#written?.readers(target) ? this.#written : undefined;
    // The app's own policy may let more people read it than its members.
    const isForMembers =
      scope.kind === 'tenant' &&
      scope.members.every(({ table }) => written?.reliesOn(table.key) ?? true);
    return isForMembers ? 'read' : 'update';
  }

  #writes(table: Table): Omit<Access, 'delete'> & { isOpen: boolean } {
    const known = this.#known.get(table);
    if (known) return known;
    const scope = this.#scopes.of(table);
    const columns = sortColumns(this.graph, table, {
      owner: 'owner' in scope ? scope.owner : undefined,
      parents: 'parents' in scope ? scope.parents : [],
      isOwnThing: this.#ownThings.has(table),
      isChecked: (target) =>
        this.#written !== undefined &&
        this.#scopes.isRead(target) &&
        !this.#scopes.isPeople(target),
    });
    const denied = {
      table,
      scope,
      columns,
      insert: false,
      update: false,
      isOpen: false,
      notes: [],
    };
    this.#known.set(table, denied);

    const obstacle = this.#againstWrites(table, scope, columns);
    const isNew = scope.kind === 'rows' || (scope.kind === 'tenant' && this.#standsAlone(table));
    // What is approved must stay as it was when it was approved.
    const verdict = scope.kind === 'rows' ? verdictOf(this.graph, table) : undefined;
    const access = obstacle
      ? { ...denied, notes: [obstacle] }
      : {
          ...denied,
          isOpen: !verdict,
          insert: isNew && !columns.needed && !columns.neededState,
          update: !verdict && columns.update.length > 0,
          notes: notesOn(columns, isNew, verdict),
        };
    this.#known.set(table, access);
    return access;
  }

  #standsAlone({ key }: Table): boolean {
    return this.graph.links(key).every(({ target }) => this.graph.isUsers(target));
  }

  #againstWrites(table: Table, scope: Scope, columns: Columns): string | undefined {
    const byHand = this.#written
      ? 'a custom mutation that checks the user and writes with `unchecked`'
      : 'a custom mutation that calls `ctx.can`';
    const noWrites = (reason: string): string => `No writes: ${reason}. Open it with ${byHand}.`;
    if (scope.kind === 'nobody') {
      return `${scope.reason} Nobody may read or write until you say who.`;
    }
    if (scope.kind === 'membership' || this.#written?.reliesOn(table.key)) {
      return noWrites('a row here lets a user in');
    }
    const words = wordsOf(table.key);
    const isServers =
      looksLikeRecord(table.key) ||
      looksPrivileged(words.at(-1) ?? '') ||
      SERVERS_TABLE.test(words.join(' '));
    if (scope.kind !== 'user' && isServers) {
      return noWrites('a row here may stand for a right, a payment or a record');
    }
    if (scope.kind === 'tenant' && !scope.owner) return noWrites('no column says who runs it');
    const serversRow = scope.kind === 'rows' && serversRowOf(this.graph, table);
    if (serversRow) return noWrites(serversRow);
    // A wrong creation time in a user's own private row harms nobody else.
    const times = this.#ownThings.has(table)
      ? this.graph.columnsOf(table).filter(isServerTime)
      : [];
    const unguarded = [...columns.denied, ...columns.states].filter(
      (key) => !times.some((it) => it.key === key),
    );
    if (!this.#written && unguarded.length > 0) {
      return noWrites(`a rule cannot keep users from setting ${listOf(unguarded)}`);
    }
    if (scope.kind === 'rows' && columns.needed) {
      return noWrites(`a row needs \`${columns.needed}\`, which only the server can vouch for`);
    }
    if (scope.kind !== 'rows' || scope.owner) return undefined;
    const fixed = scope.parents.find(({ link }) => !this.#passesOn(link));
    return fixed && noWrites(`nobody may update its \`${fixed.link.target}\``);
  }

  #passesOn(link: Link): boolean {
    if (this.operationOn(link) === 'read') return true;
    if (this.#written?.readers(link.target)) return this.#written.hasUpdate(link.target);
    return this.#writes(this.graph.table(link.target)!).update;
  }

  /** `seen` has the tables that were judged on the way: many paths may lead to one. */
  #againstDelete(table: Table, seen: Set<Table>): string | undefined {
    const { scope, columns } = this.#writes(table);
    if (scope.kind !== 'rows' || seen.has(table)) return undefined;
    seen.add(table);
    const privileged = columns.denied.filter(looksPrivileged);
    if (privileged.length > 0) return `it would let users be rid of ${listOf(privileged)}`;

    for (const { source, link } of this.graph.linksTo(table.key)) {
      if (!link.onDelete) continue;
      const child = this.graph.table(source.key);
      const isHarmless =
        child &&
        !this.#written?.readers(child.key) &&
        this.#isTheirs(child, link, scope.isPrivate) &&
        !this.#againstDelete(child, seen);
      if (!isHarmless) return `it ${link.onDelete} \`${source.key}\` rows, which the user may not`;
    }
    return undefined;
  }

  /** Whether whoever deletes the target of a link may delete the rows that point at it. */
  #isTheirs(child: Table, link: Link, isPrivate: boolean): boolean {
    const { scope, isOpen } = this.#writes(child);
    if (!isOpen || scope.kind !== 'rows' || scope.parents.some((it) => it.link !== link)) {
      return false;
    }
    // Only its owner can point a row at a private one.
    return !scope.owner || isPrivate;
  }
}

function notesOn(columns: Columns, isNew: boolean, verdict: string | undefined): string[] {
  const { denied, states, needed, neededState } = columns;
  const them = (names: string[]): string => (names.length === 1 ? 'it' : 'them');
  const notes = [
    denied.length > 0 &&
      `Users cannot write ${listOf(denied)}. To open ${them(denied)}, add a grant that says who may.`,
    states.length > 0 &&
      `The server may own ${listOf(states)}. To let users write ${states.length === 1 ? 'it' : 'one'}, add it to \`columns\`.`,
    verdict &&
      `No update or delete: someone else may decide its \`${verdict}\`. Add them with a rule that says until when.`,
    isNew &&
      (needed ?? neededState) &&
      `No insert: a row needs \`${needed ?? neededState}\`. Add an \`insert\` that fills it with \`set\`${needed ? '' : ', or lists it in `columns`'}.`,
  ];
  return notes.filter((note) => typeof note === 'string');
}

import type { Link } from '../../../generator/read/drizzle/tables/storedTables.ts';
import type { Table } from '../../../model/table.ts';
import { looksPrivileged, wordsOf } from '../../../runtime/names/nameHints.ts';
import { listOf } from '../../../support/text.ts';
import { type Columns, sortColumns } from './columns.ts';
import { type Scope, Scopes } from './scopes.ts';
import type { TableGraph } from './tableGraph.ts';
import type { Written } from './written.ts';

/** Tables in which a row is a right, a debt or a record, so that its user must not write it. */
const RECORD =
  /^(?:invoice|payment|purchase|charge|order|transaction|ledger|wallet|licen[sc]e|usage|grant|share|acl|ban|log|audit)$/;

/** What users get to do with a table. */
export interface Access {
  table: Table;
  scope: Scope;
  columns: Columns;
  insert: boolean;
  update: boolean;
  delete: boolean;
  /** What stays shut, and how to open it. */
  notes: string[];
}

export function writesOf(access: Access): string[] {
  return (['insert', 'update', 'delete'] as const).filter((operation) => access[operation]);
}

/** Decides from names and foreign keys, and denies when unsure. */
export class AccessPlan {
  readonly graph: TableGraph;
  readonly #scopes: Scopes;
  readonly #written: Written | undefined;
  readonly #known = new Map<Table, Omit<Access, 'delete'> & { isOpen: boolean }>();

  /**
   * `written` is undefined for an app that has rules, which know neither columns nor foreign keys.
   * `unknown` lists the tables whose rules are that app's own, so that no guess may stand for them.
   */
  constructor(graph: TableGraph, written: Written | undefined, unknown: string[] = []) {
    this.graph = graph;
    this.#scopes = new Scopes(graph, written, new Set(unknown));
    this.#written = written;
  }

  of(table: Table): Access {
    const { isOpen, notes, ...access } = this.#writes(table);
    const obstacle = isOpen ? this.#againstDelete(table, []) : undefined;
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
      isChecked: (target) =>
        this.#written !== undefined &&
        this.#scopes.isRead(target) &&
        !this.#scopes.isPeople(target),
    });
    const shut = { table, scope, columns, insert: false, update: false, isOpen: false, notes: [] };
    this.#known.set(table, shut);

    const obstacle = this.#againstWrites(table, scope, columns);
    const isNew = scope.kind === 'rows' || (scope.kind === 'tenant' && this.#standsAlone(table));
    const access = obstacle
      ? { ...shut, notes: [obstacle] }
      : {
          ...shut,
          isOpen: true,
          insert: isNew && !columns.needed,
          update: columns.update.length > 0,
          notes: notesOn(columns, isNew),
        };
    this.#known.set(table, access);
    return access;
  }

  #standsAlone({ key }: Table): boolean {
    return this.graph.links(key).every(({ target }) => this.graph.isUsers(target));
  }

  #againstWrites(table: Table, scope: Scope, { shut }: Columns): string | undefined {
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
    const last = wordsOf(table.key).at(-1) ?? '';
    if (scope.kind !== 'user' && (RECORD.test(last) || looksPrivileged(last))) {
      return noWrites('a row here may stand for a right, a payment or a record');
    }
    if (scope.kind === 'tenant' && !scope.owner) return noWrites('no column says who runs it');
    if (!this.#written && shut.length > 0) {
      return noWrites(`a rule cannot keep users from setting ${listOf(shut)}`);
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

  #againstDelete(table: Table, above: Table[]): string | undefined {
    const { scope, columns } = this.#writes(table);
    if (scope.kind !== 'rows' || above.includes(table)) return undefined;
    const privileged = columns.shut.filter(looksPrivileged);
    if (privileged.length > 0) return `it would let users be rid of ${listOf(privileged)}`;

    for (const { source, link } of this.graph.linksTo(table.key)) {
      if (!link.onDelete) continue;
      const child = this.graph.table(source.key);
      const isHarmless =
        child &&
        !this.#written?.readers(child.key) &&
        this.#isTheirs(child, link, scope.isPrivate) &&
        !this.#againstDelete(child, [...above, table]);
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

function notesOn({ shut, needed }: Columns, isNew: boolean): string[] {
  const them = shut.length === 1 ? 'it' : 'them';
  return [
    ...(shut.length > 0
      ? [`Users cannot write ${listOf(shut)}. To open ${them}, add a grant that says who may.`]
      : []),
    ...(isNew && needed
      ? [`No insert: a row needs \`${needed}\`. Add an \`insert\` that fills it with \`set\`.`]
      : []),
  ];
}

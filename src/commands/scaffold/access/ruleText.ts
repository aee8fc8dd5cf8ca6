import type { Column, Table } from '../../../model/table.ts';
import { list, quote } from '../../../support/code.ts';
import type { Access, AccessPlan } from './access.ts';
import type { Members, Parent } from './scopes.ts';

const COMMENT_WIDTH = 94;

export type Use = 'read' | 'update';

/** Prints the conditions of a table, for the builder `q` and the user `auth`. */
export class RuleText {
  /** Set once a text needs Zero's `Row`. */
  usesRow = false;
  /** Set once a text takes for granted that there is a user. */
  needsUser = false;
  readonly #plan: AccessPlan;
  readonly #names: { row: string; via?: string };

  /** Without a name for `via`, the parent's rule is written out. */
  constructor(plan: AccessPlan, names: { row: string; via?: string }) {
    this.#plan = plan;
    this.#names = names;
  }

  /** A `via` on its own, or else a function. */
  rule(access: Access, use: Use): string {
    this.needsUser = false;
    const condition = this.#condition(access, use);
    if (condition === 'false') return '() => false';
    if (condition.startsWith(`${this.#names.via}(`)) return condition.slice(0, -'(q, auth)'.length);
    const body = this.needsUser ? `auth ? ${condition} : false` : condition;
    const isShort = body.length <= 36;
    return `(q, auth) =>${isShort ? ` ${body}` : `\n${body}`.replaceAll('\n', '\n  ')}`;
  }

  /** The user's id, as the column's type. */
  id(table: Table, { key, type, shape }: Column): string {
    const id = type === 'number' ? 'Number(auth.id)' : 'auth.id';
    if (shape.kind === type) return id;
    this.usesRow = true;
    return `${id} as NonNullable<${this.#names.row}[${quote(table.key)}][${quote(key)}]>`;
  }

  #condition({ table, scope }: Access, use: Use): string {
    if (scope.kind === 'nobody') return 'false';
    const mine = (): string[] =>
      scope.owner ? [`q.cmp(${this.#isUser(table, scope.owner)})`] : [];
    if (scope.kind === 'user') return mine()[0]!;
    if (scope.kind === 'tenant') {
      const members = use === 'read' ? scope.members.map((it) => this.#isMember(it)) : [];
      return joined('or', [...mine(), ...members]);
    }
    const isMine =
      scope.kind === 'membership'
        ? scope.parents.length === 0
        : scope.isPrivate || use === 'update';
    const parents = scope.parents.map((parent) => {
      const follows = use === 'update' && !scope.owner;
      return this.#via(parent, follows ? this.#plan.operationOn(parent.link) : 'read');
    });
    return joined('and', [...(isMine ? mine() : []), ...parents]);
  }

  #isUser(table: Table, column: Column): string {
    const id = this.id(table, column);
    this.needsUser ||= id !== 'auth.id';
    return `${quote(column.key)}, ${id === 'auth.id' ? 'auth?.id' : id}`;
  }

  #isMember({ relationship, table, user }: Members): string {
    return `q.exists(${quote(relationship)}, (member) => member.where(${this.#isUser(table, user)}))`;
  }

  #via({ relationship, link }: Parent, use: Use): string {
    const name = quote(relationship);
    const { via } = this.#names;
    if (via) return `${via}(${name}${use === 'read' ? '' : `, ${quote(use)}`})(q, auth)`;
    const parent = this.#plan.of(this.#plan.graph.table(link.target)!);
    const inner = `(parent) => parent.where((q) => ${this.#condition(parent, use)})`;
    return list('q.exists(', [name, inner], ')');
  }
}

function joined(operator: 'and' | 'or', parts: string[]): string {
  return parts.length > 1 ? list(`q.${operator}(`, parts, ')') : (parts[0] ?? 'false');
}

/** Who reads the rows, in a sentence. */
export function readersOf({ scope }: Access): string {
  if (scope.kind === 'nobody') return '';
  if (scope.kind === 'user') return 'Users read only their own row.';
  if (scope.kind === 'tenant') {
    return 'Its members read it, and write the rows under it whatever their role.';
  }
  const parents = scope.parents.map(({ link }) => `\`${link.target}\``).join(' and ');
  return !parents || (scope.kind === 'rows' && scope.isPrivate)
    ? `Users read only the rows whose \`${scope.owner!.key}\` is theirs.`
    : `Whoever reads its ${parents} reads it.`;
}

/** Line comments, each sentence group wrapped on its own. A name cannot break out of them. */
export function commentOf(texts: string[]): string {
  const line = new RegExp(`\\S.{0,${COMMENT_WIDTH - 1}}(?= |$)|\\S+`, 'g');
  return texts
    .flatMap((text) => text.replace(/\s+/g, ' ').match(line) ?? [])
    .map((text) => `// ${text}`)
    .join('\n');
}

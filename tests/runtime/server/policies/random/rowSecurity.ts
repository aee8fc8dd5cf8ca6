// The same policies and queries in Postgres's own terms. Nothing here uses Zero or zerogen.
import type { Policies } from './policies.ts';
import { type Rule, targetOf } from './rules.ts';
import { columnsOf, type Hop, literal, stored, type World } from './world.ts';

export interface Query {
  table: string;
  where?: Rule;
  related: Record<string, Query>;
  orderBy?: [column: string, direction: string];
  limit?: number;
}

export class RowSecurity {
  #names = 0;
  #functions: string[] = [];
  world: World;

  constructor(world: World) {
    this.world = world;
  }

  /** A function that runs as its owner sees all rows, as the subqueries of a rule do. */
  #define(name: string, table: string, body: string) {
    this.#functions.push(`CREATE FUNCTION ${name}(it ${stored(table)}) RETURNS boolean
      LANGUAGE sql STABLE SECURITY DEFINER AS $$ SELECT ${body} $$;`);
    return name;
  }

  /** Creates the policies, and what the statements made so far need. */
  setUp(policies: Policies) {
    const guards = Object.entries(policies).map(([table, policy]) => {
      for (const [operation, grants] of Object.entries(policy)) {
        // A grant does not apply to a user for whom its `set` has no value.
        const ways = grants.map(({ rule, set = {} }) =>
          [
            this.#condition(rule, table, 'it'),
            ...Object.values(set).map((it) => `${valueOf(it)} IS NOT NULL`),
          ].join(' AND '),
        );
        this.#define(`${operation}_${table}`, table, ['false', ...ways].join(' OR '));
      }
      return `ALTER TABLE ${stored(table)} ENABLE ROW LEVEL SECURITY;
        CREATE POLICY read ON ${stored(table)} FOR SELECT USING (read_${table}(${stored(table)}));`;
    });
    return `SET check_function_bodies = off; ${this.#functions.join('')} ${guards.join('')}`;
  }

  /** Gives an expression for the result, as JSON. */
  select(query: Query, hops: Hop[] = [], parent = ''): string {
    const { table, where = true, orderBy, limit = 'ALL' } = query;
    const row = `row${this.#names++}`;
    const fields = [
      ...columnsOf(this.world[table]).map((name) => `'${name}', ${row}.${stored(name)}`),
      ...Object.entries(query.related).map(
        ([name, it]) => `'${name}', ${this.select(it, this.world[table].relationships[name], row)}`,
      ),
    ];
    const nulls = orderBy?.[1] === 'asc' ? 'FIRST' : 'LAST';
    const first = orderBy ? `${stored(orderBy[0])} ${orderBy[1]} NULLS ${nulls},` : '';
    const rows = `SELECT jsonb_build_object(${fields}) FROM ${stored(table)} ${row}
      WHERE ${this.#joins(hops, parent, row)} AND ${this.#condition(withoutNulls(where), table, row)}
      ORDER BY ${first} ${this.world[table].key.map(stored)} LIMIT ${limit}`;
    return hops.at(-1)?.isOne ? `(${rows})` : `to_jsonb(ARRAY(${rows}))`;
  }

  #joins([hop, ...rest]: Hop[], parent: string, row: string): string {
    if (!hop) return 'true';
    const joins = (child) => `${child}.${stored(hop.to)} = ${parent}.${stored(hop.from)}`;
    if (rest.length === 0) return joins(row);
    const link = `row${this.#names++}`;
    return `EXISTS (SELECT FROM ${stored(hop.table)} ${link}
      WHERE ${joins(link)} AND ${this.#joins(rest, link, row)})`;
  }

  #condition(rule: Rule, table: string, row: string): string {
    if (typeof rule === 'boolean') return `${rule}`;
    switch (rule.kind) {
      case 'cmp':
        return compare(`${row}.${stored(rule.column)}`, rule.op, rule.value);
      case 'claim':
        return unlessMissing({ claim: 'level' }, (level) => compare(level, rule.op, rule.value));
      case 'not':
        return `(NOT ${this.#condition(rule.rule, table, row)})`;
      case 'serverWhere':
        return `${this.#define(`rule${this.#names++}`, table, this.#condition(rule.rule, table, 'it'))}(${row})`;
      case 'and':
      case 'or':
        return `(${rule.parts.map((it) => this.#condition(it, table, row)).join(` ${rule.kind} `)})`;
      case 'via':
        if (row !== 'it') return this.#condition({ kind: 'serverWhere', rule }, table, row);
    }
    const target = targetOf(this.world, table, rule.relationship);
    const inner = `row${this.#names++}`;
    const holds =
      rule.kind === 'via'
        ? `${rule.operation}_${target}(${inner})`
        : this.#condition(rule.rule, target, inner);
    const joins = this.#joins(this.world[table].relationships[rule.relationship], row, inner);
    return `EXISTS (SELECT FROM ${stored(target)} ${inner} WHERE ${joins} AND ${holds})`;
  }
}

/** In a query's own list, a null means nothing, as on Zero's client. */
function withoutNulls(rule: any): Rule {
  if (Array.isArray(rule.value)) return { ...rule, value: rule.value.filter((it) => it !== null) };
  if (rule.parts) return { ...rule, parts: rule.parts.map(withoutNulls) };
  const isOwn = rule.kind === 'not' || rule.kind === 'exists';
  return isOwn ? { ...rule, rule: withoutNulls(rule.rule) } : rule;
}

function valueOf(value: any): string {
  if (!value?.claim) return literal(value);
  const type = value.claim === 'id' ? 'text' : 'integer';
  return `(current_setting('app.user')::jsonb ->> '${value.claim}')::${type}`;
}

function unlessMissing(value: any, use: (sql: string) => string) {
  const sql = valueOf(value);
  return value?.claim ? `(CASE WHEN ${sql} IS NOT NULL THEN ${use(sql)} END)` : use(sql);
}

function compare(left: string, op: string, value: any) {
  if (value?.length === 0) return `(CASE WHEN ${left} IS NOT NULL THEN ${op !== 'IN'} END)`;
  if (Array.isArray(value)) return `(${left} ${op} (${value.map(valueOf)}))`;
  const operator = { IS: 'IS NOT DISTINCT FROM', 'IS NOT': 'IS DISTINCT FROM' }[op] ?? op;
  return unlessMissing(value, (right) => `(${left} ${operator} ${right})`);
}

import type { Condition } from '../../../model/conditions.ts';
import { type Grant, grantsOf, type Policies } from '../../../model/policies.ts';
import type { Joins } from './joins.ts';

const MAX_WAYS = 256;

/**
 * One thing that a rule needs, such as `member.role = admin`. The path to it is left out, so an
 * admin of one tenant counts as an admin of any. `isOwn` is set when it is about the rule's own row.
 */
export type Fact = { table: string; isOwn: boolean } & (
  | { kind: 'user'; column: string }
  /** `values` are those that pass, when they can be listed. */
  | { kind: 'state'; column: string; text: string; values: string[] | undefined }
  | { kind: 'other'; column?: undefined; text: string }
);

/** Facts that together satisfy a rule: one term of the rule's disjunctive normal form. */
export type Way = Fact[];

/** Works out the ways to meet the rules of the policies, through every `via`. */
export class Ways {
  readonly #policies: Policies;
  readonly #joins: Joins;

  constructor(policies: Policies, joins: Joins) {
    this.#policies = policies;
    this.#joins = joins;
  }

  /** Without its check, as `via` asks it. */
  ofRule(table: string, grant: Grant): Way[] {
    return grant.logic ? this.#of(table, grant.logic.before, true, [grant]) : [];
  }

  ofGrant(table: string, grant: Grant): Way[] {
    const check = grant.logic?.check;
    const ways = this.ofRule(table, grant);
    return check ? both(ways, this.#of(table, check, true, [grant])) : ways;
  }

  /** Undefined when the table's policy could not be read. */
  to(table: string, operation: string): Way[] | undefined {
    return grantsOf(this.#policies, table, operation)?.flatMap((it) => this.ofRule(table, it));
  }

  #of(table: string, condition: Condition, isOwn: boolean, followed: Grant[]): Way[] {
    const inner = (part: Condition): Way[] => this.#of(table, part, isOwn, followed);
    const other = (text: string): Way[] => [[{ kind: 'other', table, isOwn, text }]];
    switch (condition.kind) {
      case 'any':
        return condition.parts.flatMap(inner).slice(0, MAX_WAYS);
      case 'all':
        return condition.parts.map(inner).reduce(both, [[]]);
      case 'user':
        return [[{ ...condition, table, isOwn }]];
      case 'state':
        return [this.#state(table, condition, isOwn)];
      case 'unknown':
        return other(condition.text);
      case 'not':
        return other(`${table} ${JSON.stringify(condition)}`);
    }
    const end = this.#joins.steps(table, condition.relationship).at(-1)?.destTable;
    if (!end) return other(`${table} ${JSON.stringify(condition)}`);
    if (condition.kind === 'exists') return this.#of(end, condition.where, false, followed);
    const grants = grantsOf(this.#policies, end, condition.operation);
    if (!grants) return other(`${end}.${condition.operation}`);
    return grants.flatMap((grant) =>
      grant.logic && !followed.includes(grant)
        ? this.#of(end, grant.logic.before, false, [...followed, grant])
        : [],
    );
  }

  /** No fact for a comparison that every value passes, such as `role >= 'member'`. */
  #state(table: string, { column, text }: { column: string; text: string }, isOwn: boolean): Way {
    // A check gets the user as a member of its one argument.
    if (/^(?:=|IS) \$0\.auth\b/.test(text)) return [{ kind: 'user', table, column, isOwn }];
    const all = this.#joins.enumOf(table, column);
    const values = valuesOf(text, all);
    if (all && values?.length === all.length) return [];
    return [{ kind: 'state', table, column, text, values, isOwn }];
  }
}

function both(first: Way[], second: Way[]): Way[] {
  return first.flatMap((way) => second.map((it) => [...way, ...it])).slice(0, MAX_WAYS);
}

/** A range on an enum goes by the order of its members. */
function valuesOf(comparison: string, all: string[] | undefined): string[] | undefined {
  const [, operator, operand = ''] = /^(NOT IN|IS NOT|\S+) (.*)$/s.exec(comparison) ?? [];
  const listed = operator?.endsWith('IN')
    ? operand.match(/"(?:\\.|[^"\\])*"/g)?.map((it): string => JSON.parse(it))
    : [operand];
  if (operator === '=' || operator === 'IS' || operator === 'IN') return listed;
  if (!all || !listed?.every((it) => all.includes(it))) return undefined;
  const at = all.indexOf(operand);
  if (operator === '>=' || operator === '>') return all.slice(operator === '>' ? at + 1 : at);
  if (operator === '<=' || operator === '<') return all.slice(0, operator === '<' ? at : at + 1);
  const isNegative = operator === '!=' || operator === 'NOT IN' || operator === 'IS NOT';
  return isNegative ? all.filter((it) => !listed.includes(it)) : undefined;
}

/** Whether whoever has the facts of the way has this one too. */
export function implies(way: Way, needed: Fact): boolean {
  return way.some((fact) => {
    if (fact.kind === 'other') return needed.kind === 'other' && fact.text === needed.text;
    if (fact.table !== needed.table || fact.column !== needed.column) return false;
    if (fact.kind === 'user' || needed.kind !== 'state') return fact.kind === needed.kind;
    const { values } = needed;
    return fact.text === needed.text || Boolean(fact.values?.every((it) => values?.includes(it)));
  });
}

export function meetsAny(way: Way, others: Way[]): boolean {
  return others.some((needs) => needs.every((fact) => implies(way, fact)));
}

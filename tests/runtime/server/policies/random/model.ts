// What a write should come to, worked out in memory. Nothing here uses Zero or zerogen.
import { ruleOfCheck } from './checks.ts';
import type { Grant, Policies } from './policies.ts';
import { type Rule, targetOf, valueFor } from './rules.ts';
import { columnsOf, type World } from './world.ts';

type Row = Record<string, any>;

/** As in SQL, `null` is neither true nor false. */
const not = (it: boolean | null) => (it === null ? null : !it);
const any = (all: (boolean | null)[]) => all.includes(true) || (all.includes(null) ? null : false);

function compare(left: any, op: string, right: any): boolean | null {
  if (left === undefined || right === undefined) return null;
  if (op === 'IN') return any(right.map((item) => compare(left, '=', item)));
  if (op === 'NOT IN') return not(compare(left, 'IN', right));
  if (op.startsWith('IS')) return (left === right) === (op === 'IS');
  if (left === null || right === null) return null;
  return { '=': left === right, '!=': left !== right, '<=': left <= right, '>=': left >= right }[
    op
  ];
}

/** After an insert into `table`, it gives the row that `column` names the new row's owner. */
export interface Trigger {
  table: string;
  column: string;
  target: string;
}

/**
 * Gives the table's rows after the write, or else the reason for its denial. With `mayVouch`, a
 * trigger can be what makes a new row's target readable, if the rule has a subquery.
 */
export function predict(
  before: World,
  policies: Policies,
  auth: unknown,
  { table: name, operation, row: sent }: { table: string; operation: string; row: Row },
  { triggers, mayVouch }: { triggers: Trigger[]; mayVouch: boolean },
): Row[] | string {
  const table = before[name];
  const old = table.rows.find((row) => table.key.every((column) => row[column] === sent[column]));
  const others = table.rows.filter((row) => row !== old);
  const withRow = (row: Row): World => ({
    ...before,
    [name]: { ...table, rows: [...others, row] },
  });
  function afterwards(row: Row): World {
    const world = withRow(row);
    for (const { column, target } of triggers.filter((it) => !old && it.table === name)) {
      const rows = world[target].rows.map((it) =>
        it.id === row[column] ? { ...it, owner: row.owner } : it,
      );
      world[target] = { ...world[target], rows };
    }
    return world;
  }

  function truth(world: World, on: string, row: Row, rule: Rule): boolean | null {
    if (typeof rule === 'boolean') return rule;
    const of = (part: Rule) => truth(world, on, row, part);
    if (rule.kind === 'cmp') return compare(row[rule.column], rule.op, valueFor(rule.value, auth));
    if (rule.kind === 'claim') return compare(auth?.['level'], rule.op, valueFor(rule.value, auth));
    if (rule.kind === 'or') return any(rule.parts.map(of));
    if (rule.kind === 'and') return not(any(rule.parts.map(of).map(not)));
    if (rule.kind === 'not') return not(of(rule.rule));
    if (rule.kind === 'serverWhere') return of(rule.rule);
    const { relationship, operation: asked, rule: inner }: any = rule;
    const target = targetOf(world, on, relationship);
    let rows = [row];
    for (const { from, table: next, to } of world[on].relationships[relationship]) {
      rows = rows.flatMap((it) => world[next].rows.filter((far) => far[to] === it[from]));
    }
    return rows.some((it) => truth(world, target, it, inner ?? anyGrant(target, asked)));
  }
  const anyGrant = (on: string, asked: string): Rule => ({
    kind: 'or',
    parts: policies[on][asked].filter(applies).map(({ rule }) => rule),
  });
  const serverValuesOf = ({ set = {} }: Grant): Row =>
    Object.fromEntries(Object.entries(set).map(([column, it]) => [column, valueFor(it, auth)]));
  const applies = (grant: Grant) => !Object.values(serverValuesOf(grant)).includes(undefined);
  const grantsFor = (asked: string) => policies[name][asked].filter(applies);

  const passesCheck = (world: World, row: Row | undefined, { check }: Grant) =>
    !check || truth(world, name, row ?? old, ruleOfCheck(check, { row, old }));

  /** Each column needs a grant that holds and writes it, and that allows the row which it names. */
  function judge(row: Row, held: Grant[], chosen: string[], stamps: Row, lists): Row[] | string {
    const world = afterwards(row);
    const mayName = (column: string, grant: Grant) => {
      const target = table.links.find((link) => link.column === column)?.target;
      if (!target || row[column] === null || grant.references?.[column] === true) return true;
      const rule = grant.references?.[column] ?? anyGrant(target, 'read');
      const holdsIn = (some: World) => {
        const found = some[target].rows.find(({ id }) => id === row[column]);
        return found && truth(some, target, found, rule);
      };
      const isVouched = !old && mayVouch && JSON.stringify(grant.rule).includes('relationship');
      return holdsIn(world) && (isVouched || holdsIn(old ? before : withRow(row)));
    };
    if (held.length === 0) return 'after';
    for (const [column, value] of Object.entries(stamps)) {
      if (!held.some((grant) => serverValuesOf(grant)[column] === value)) return 'set';
    }
    for (const column of chosen) {
      const listing = held.filter((grant) => lists(grant, column));
      if (listing.length === 0) return 'columns';
      if (!listing.some((grant) => mayName(column, grant))) return 'reference';
    }
    return world[name].rows;
  }
  const breaksConstraint = (row: Row) =>
    table.links.some(
      ({ column, target, isEnforced }) =>
        isEnforced &&
        row[column] !== null &&
        !withRow(row)[target].rows.some(({ id }) => id === row[column]),
    );

  function insert() {
    if (old) return 'taken';
    const blank = Object.fromEntries(columnsOf(table).map((column) => [column, null]));
    const defaults = { ...blank, state: 'draft' };
    const lists = (grant: Grant, column: string) =>
      [...table.key, ...Object.keys(grant.set ?? {}), ...(grant.columns ?? [column])].includes(
        column,
      );
    let outcome: Row[] | string = 'no grant';
    for (const stamps of grantsFor('insert').map(serverValuesOf)) {
      const given = { ...sent, ...stamps };
      const row = { ...defaults, ...given };
      const chosen = Object.keys(sent).filter((it) => !(it in stamps) && row[it] !== defaults[it]);
      const held = grantsFor('insert')
        .filter((grant) =>
          Object.entries(serverValuesOf(grant)).every(([it, to]) => given[it] === to),
        )
        // The rule looks at the tables as they were, so the row is no evidence for itself.
        .filter((grant) => truth(before, name, row, grant.rule))
        .filter((grant) => truth({ ...afterwards(row), [name]: table }, name, row, grant.rule))
        .filter((grant) => passesCheck({ ...afterwards(row), [name]: table }, row, grant));
      outcome = breaksConstraint(row) ? 'reference' : judge(row, held, chosen, stamps, lists);
      if (typeof outcome !== 'string') break;
    }
    return outcome;
  }

  function update() {
    const passing = grantsFor('update').filter(({ rule }) => old && truth(before, name, old, rule));
    if (passing.length === 0) return 'before';
    const isReadable = truth(before, name, old, anyGrant(name, 'read'));
    const changed = Object.keys(sent).filter(
      (column) => !table.key.includes(column) && (!isReadable || sent[column] !== old[column]),
    );
    const sets = (grant: Grant, column: string) => column in (grant.set ?? {});
    const lists = (grant: Grant, column: string) =>
      !sets(grant, column) &&
      (grant.columns?.includes(column) ?? !policies[name].insert.some((it) => sets(it, column)));
    // A change goes through the grants that list it, or else through those that replace it.
    const through = (grants: Grant[]) => {
      const isUsed = (grant: Grant) =>
        changed.some((it) => (grants.some((any) => lists(any, it)) ? lists : sets)(grant, it));
      const used = grants.some(isUsed) ? grants.filter(isUsed) : grants;
      const stamps = Object.assign({}, ...used.map(serverValuesOf).reverse());
      const row = { ...old, ...sent, ...stamps };
      const held = used
        .filter(({ rule, after = rule }) => truth(withRow(row), name, row, after))
        .filter((grant) => passesCheck(withRow(row), row, grant));
      const chosen = changed.filter((column) => !(column in stamps));
      const isListed = chosen.every((column) => grants.some((grant) => lists(grant, column)));
      const rows = breaksConstraint(row) ? 'reference' : judge(row, held, chosen, stamps, lists);
      return { used, held, rows, isListed };
    };
    const { used, held, rows, isListed } = through(passing);
    if (typeof rows !== 'string' || !isListed) return rows;
    // Values of grants that do not hold are dropped, and then each grant's are tried alone.
    const setsNoMore = (way: Grant) => (grant: Grant) =>
      Object.entries(serverValuesOf(grant)).every(
        ([column, it]) => serverValuesOf(way)[column] === it,
      );
    const ways = [held, ...used.map((way) => used.filter(setsNoMore(way)))];
    const outcomes = ways.filter((way) => way.length > 0).map((way) => through(way).rows);
    return outcomes.find((it) => typeof it !== 'string') ?? rows;
  }

  if (operation === 'delete') {
    const held = grantsFor('delete').filter(({ rule }) => old && truth(before, name, old, rule));
    return held.some((grant) => passesCheck(before, undefined, grant)) ? others : 'before';
  }
  return operation === 'update' || (operation === 'upsert' && old) ? update() : insert();
}

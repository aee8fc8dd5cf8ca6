// What a write should come to, worked out in memory. Nothing here uses Zero or zerogen.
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

/** Gives the table's rows after the write, or else the reason for its denial. */
export function predict(
  before: World,
  policies: Policies,
  auth: unknown,
  { table: name, operation, row: sent }: { table: string; operation: string; row: Row },
): Row[] | string {
  const table = before[name];
  const old = table.rows.find((row) => table.key.every((column) => row[column] === sent[column]));
  const others = table.rows.filter((row) => row !== old);
  const withRow = (row: Row): World => ({
    ...before,
    [name]: { ...table, rows: [...others, row] },
  });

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
    parts: policies[on][asked].map(({ rule }) => rule),
  });
  const stampsOf = ({ set = {} }: Grant): Row =>
    Object.fromEntries(Object.entries(set).map(([column, it]) => [column, valueFor(it, auth)]));
  const applies = (grant: Grant) => !Object.values(stampsOf(grant)).includes(undefined);
  const grantsFor = (asked: string) => policies[name][asked].filter(applies);

  /** Each column needs a grant that holds and writes it, and that allows the row which it names. */
  function judge(row: Row, held: Grant[], chosen: string[], stamps: Row, lists): Row[] | string {
    const world = withRow(row);
    const mayName = (column: string, { references }: Grant) => {
      const target = table.links.find((link) => link.column === column)?.target;
      if (!target || row[column] === null) return true;
      const rule = references?.[column] ?? anyGrant(target, 'read');
      const found = world[target].rows.find(({ id }) => id === row[column]);
      return rule === true && references?.[column]
        ? true
        : found && truth(world, target, found, rule);
    };
    if (held.length === 0) return 'after';
    for (const [column, value] of Object.entries(stamps)) {
      if (!held.some((grant) => stampsOf(grant)[column] === value)) return 'set';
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
    for (const stamps of grantsFor('insert').map(stampsOf)) {
      const given = { ...sent, ...stamps };
      const row = { ...defaults, ...given };
      const chosen = Object.keys(sent).filter((it) => !(it in stamps) && row[it] !== defaults[it]);
      const held = grantsFor('insert')
        .filter((grant) => Object.entries(stampsOf(grant)).every(([it, to]) => given[it] === to))
        // The rule looks at the tables as they were, so the row is no evidence for itself.
        .filter((grant) => truth(before, name, row, grant.rule));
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
    const isUsed = (grant: Grant) =>
      changed.some((it) => (passing.some((any) => lists(any, it)) ? lists : sets)(grant, it));
    const used = passing.some(isUsed) ? passing.filter(isUsed) : passing;
    const stamps = Object.assign({}, ...used.map(stampsOf).reverse());
    const row = { ...old, ...sent, ...stamps };
    const held = used.filter(({ rule, after = rule }) => truth(withRow(row), name, row, after));
    const chosen = changed.filter((column) => !(column in stamps));
    return breaksConstraint(row) ? 'reference' : judge(row, held, chosen, stamps, lists);
  }

  if (operation === 'delete') {
    return old && truth(before, name, old, anyGrant(name, 'delete')) ? others : 'before';
  }
  return operation === 'update' || (operation === 'upsert' && old) ? update() : insert();
}

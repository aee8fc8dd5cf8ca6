import { distinct, groupBy } from '../context/lists.ts';

/** One thing that one user can do. */
export interface Fact {
  table: string;
  /** `read`, `insert`, `update`, `delete`, or `can` with a name. */
  operation: string;
  /** Missing for what a write brings about, whoever makes it. */
  user?: string;
  /** The mutation or the query, if it has code of its own. */
  by?: string;
  /** A column, with the values that it may get. */
  detail?: string;
  /** A row, or a place for a new one. */
  item?: string | undefined;
}

const ORDER = ['read', 'insert', 'update', 'delete'];
const MAX_LISTED_OF_ALL = 5;

/** Every line names its table, so that a diff needs no context. `rows` has the labels of each table. */
export function printReport(facts: Fact[], users: string[], rows: Map<string, string[]>): string {
  const blocks = [...new Set([...rows.keys(), ...facts.map(({ table }) => table)])].map((table) => {
    const rank = ({ operation, by = '', user }: Fact): string =>
      `${ORDER.includes(operation) ? ORDER.indexOf(operation) : operation} ${by} ${user ? 0 : 1}`;
    const lines = groupBy(
      facts.filter((fact) => fact.table === table),
      rank,
    )
      .sort(([a], [b]) => (rank(a!) < rank(b!) ? -1 : 1))
      .flatMap((group) => linesOf(group, users, rows.get(table) ?? []));
    if (rows.get(table)?.length === 0) {
      lines.unshift(`${table}  has no rows, so little can be told`);
    }
    return lines.length > 0 ? lines.join('\n') : `${table}  nobody`;
  });
  return `${[`users: ${users.join(', ')}`, ...blocks].join('\n\n')}\n`;
}

/** Columns that are open to the same users on the same rows share their lines, and so do such users. */
function linesOf(facts: Fact[], users: string[], allRows: string[]): string[] {
  const { table, operation, by } = facts[0]!;
  const heading = `${table}.${operation}${by ? ` by ${by}` : ''}`;
  if (facts[0]!.user === undefined) {
    return [
      `${heading}  also ${distinct(facts.map(({ item }) => item!))
        .sort()
        .join(', ')}`,
    ];
  }
  const itemsOf = (some: Fact[], user: string): string[] =>
    distinct(some.filter((it) => it.user === user).map(({ item = '' }) => item)).sort();
  const byDetail = groupBy(facts, ({ detail = '' }) => detail).sort(([a], [b]) =>
    (a!.detail ?? '') < (b!.detail ?? '') ? -1 : 1,
  );
  return groupBy(byDetail, (some) => users.map((user) => itemsOf(some, user))).flatMap((alike) => {
    const details = alike.flatMap(([first]) => first!.detail ?? []);
    const able = users.filter((user) => itemsOf(alike[0]!, user).length > 0);
    return groupBy(able, (user) => itemsOf(alike[0]!, user)).map((names) => {
      const items = itemsOf(alike[0]!, names[0]!);
      const isAll = items.length > MAX_LISTED_OF_ALL && allRows.every((it) => items.includes(it));
      const list = isAll && operation !== 'insert' ? `all ${items.length}` : items.join(', ');
      const what = details.length > 0 ? `${heading} (${details.join(', ')})` : heading;
      return `${what}  ${names.join(', ')}${list && `: ${list}`}`;
    });
  });
}

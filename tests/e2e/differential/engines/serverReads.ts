import type { Case, Query, Table, Test } from './cases.ts';

/** A comparison of a table's column, or a sorting by it. */
type Use = [table: Table, operator: string, value?: unknown];

const SORTS = /^(<|>|order)/;

/** The rows of the table "Where server code differs" in docs/testing.md. */
const DIFFERENCES: [type: RegExp, differs: (operator: string, values: any[]) => boolean][] = [
  [/^(text|varchar|char|role)/, (operator) => SORTS.test(operator)],
  [/^char/, (operator, values) => !/LIKE/.test(operator) && values.some((it) => it.length !== 3)],
  [
    /^uuid/,
    (operator, values) => !/LIKE/.test(operator) && values.some((it) => /[A-F]|^\w{32}$/.test(it)),
  ],
  [/^(inet|cidr|macaddr|pg_lsn|isbn)/, (operator) => !/LIKE/.test(operator)],
  [/^real/, (_, values) => values.some((it) => Number(Math.fround(it).toPrecision(8)) !== it)],
  [/^numeric$/, (operator) => operator === 'order'],
  [/^time$/, () => true],
];

function usesIn(table: Table, test: Test | undefined): Use[] {
  if (!test) return [];
  if (test[0] === 'cmp') return test[1] === 'value' ? [[table, test[2], test[3]]] : [];
  if (test[0] === 'exists') return usesIn(table.parent, test[2]);
  return test.slice(1).flatMap((part) => usesIn(table, part as Test));
}

function usesOf(table: Table, { where, order, start, related }: Query): Use[] {
  return [
    ...usesIn(table, where),
    ...(order ? [[table, 'order', start?.value] as Use] : []),
    ...(related ? usesOf(table.parent, related.query) : []),
  ];
}

export function isListedAsDiffering({ table, query }: Case): boolean {
  return usesOf(table, query).some(([{ sql }, operator, value]) => {
    const values = [value].flat().filter((it) => it !== null && it !== undefined);
    return DIFFERENCES.some(([type, differs]) => type.test(sql) && differs(operator, values));
  });
}

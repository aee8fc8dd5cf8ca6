// Random tables, rules and queries, as data from which a server and a client build the same.
import { seededRandom } from '../../../support/random.ts';
import { BEFORE_TABLES, type ColumnKind, COLUMNS, PATTERNS } from './columns.ts';

export type Test =
  | [op: 'cmp', column: string, operator: string, value: unknown]
  | [op: 'and' | 'or', ...Test[]]
  | [op: 'not', Test]
  | [op: 'exists', relationship: string, Test];

export interface Query {
  where?: Test;
  order?: 'asc' | 'desc';
  start?: { value: unknown; inclusive: boolean };
  limit?: number;
  related?: { name: string; query: Query };
}

/**
 * What one user asks of one table. `policy` and `serverWhere` try a rule, the second on a server
 * without policies. `query` tries a query's own conditions and order, under a plain policy.
 */
export interface Case {
  kind: 'policy' | 'serverWhere' | 'query';
  user: string;
  table: Table;
  rule: Test;
  query: Query;
}

export interface Table extends ColumnKind {
  name: string;
  parent: Table;
  rows: { id: string; value: string | null; rank: number; parentId: string | null }[];
}

const OPERATORS = ['=', '!=', '<', '<=', '>', '>=', 'IS', 'IS NOT', 'IN', 'NOT IN'];
const LIKES = ['LIKE', 'NOT LIKE', 'ILIKE', 'NOT ILIKE'];

/** Each round has a user for each operator and each kind of case. */
export function createWorld(seed: number, rounds: number) {
  const random = seededRandom(seed);
  const below = (count: number) => Math.floor(random() * count);
  const pick = <T>(items: T[]): T => items[below(items.length)];

  const tables = COLUMNS.map(
    (kind) => ({ ...kind, name: kind.sql.replace('[]', 's').replace(/\W+/g, '_') + 'T' }) as Table,
  );
  for (const table of tables) {
    table.parent = pick(tables.filter((it) => it !== table && it.type !== 'json'));
    // Each value is in a row that is copied (c) and in one that is streamed (s).
    table.rows = [...table.stored, null].flatMap((value, at) =>
      ['c', 's'].map((way) => ({
        id: way + at,
        value,
        rank: below(3),
        parentId: pick([null, 'c0', 'c1', 's1', 's2']),
      })),
    );
  }

  const comparison = (table: Table, turn: number): Test => {
    const operators = table.type === 'string' ? [...OPERATORS, ...LIKES] : OPERATORS;
    const operator = operators[turn % operators.length];
    if (LIKES.includes(operator)) return ['cmp', 'value', operator, pick(PATTERNS)];
    const value = () =>
      random() < (operator.startsWith('IS') ? 0.4 : 0.08) ? null : pick(table.values);
    return [
      'cmp',
      'value',
      operator,
      operator.endsWith('IN') ? Array.from({ length: below(4) }, value) : value(),
    ];
  };
  const rule = (table: Table, turn: number, hasExists: boolean): Test => {
    const first = comparison(table, turn);
    const other = (): Test => {
      if (!hasExists || random() < 0.5) return comparison(table, below(14));
      return ['exists', 'parent', comparison(table.parent, below(14))];
    };
    return pick<() => Test>([
      () => first,
      () => first,
      () => first,
      () => ['not', first],
      () => ['or', first, other()],
      () => ['and', first, ['not', other()]],
      () => ['not', ['or', first, other()]],
      () => ['or', first, ['or']],
    ])();
  };
  const query = (whole: Table, turn: number, isRoot: boolean): Query => {
    // zero-cache takes such a bound for a number when it loads rows, and for text when it streams.
    const table = {
      ...whole,
      values: whole.values.filter(
        (it) => !/^\d{13}$/.test(it as string) || whole.type === 'number',
      ),
    };
    const parts: Test[] = [];
    // No engine can promise which of two forms a row has, so only the streamed rows are asked for.
    if (table.hasTwoForms) parts.push(['cmp', 'id', 'LIKE', 's%']);
    const odd = table.rows.filter(({ value }) => /infinity|NaN/i.test(value)).map(({ id }) => id);
    if (odd.length > 0) parts.push(['cmp', 'id', 'NOT IN', odd]);
    if (table.type === 'json') parts.push(['cmp', 'rank', '<=', below(3)]);
    else if (random() < 0.8)
      parts.push(random() < 0.8 ? comparison(table, turn) : ['not', comparison(table, turn)]);
    if (isRoot && random() < 0.2)
      parts.push(['exists', 'parent', query(table.parent, below(14), false).where!]);
    const made: Query = { where: ['and', ...parts] };
    if (table.type !== 'json' && random() < 0.8) made.order = pick(['asc', 'desc']);
    if (made.order && random() < 0.3)
      made.start = { value: pick(table.values), inclusive: random() < 0.5 };
    if (random() < 0.4) made.limit = below(6);
    if (isRoot && random() < 0.5) {
      const name = pick(['parent', 'linked']);
      const { where } = query(table.parent, below(14), false);
      made.related = { name, query: { where } };
    }
    return made;
  };

  const cases: Case[] = [];
  for (const kind of ['policy', 'serverWhere', 'query'] as const) {
    for (let turn = 0; turn < rounds * (OPERATORS.length + LIKES.length); turn++) {
      for (const table of tables) {
        const common = { kind, user: `${kind}${turn}`, table };
        cases.push(
          kind === 'query'
            ? { ...common, rule: ['cmp', 'rank', '!=', below(6)], query: query(table, turn, true) }
            : { ...common, rule: rule(table, turn, kind === 'policy'), query: {} },
        );
      }
    }
  }
  return { tables, cases };
}

export function toCondition(q, test: Test) {
  const [op, first, ...rest] = test as any[];
  if (op === 'cmp') return q.cmp(first, ...rest);
  if (op === 'exists')
    return q.exists(first, (rows) => rows.where((inner) => toCondition(inner, rest[0])));
  return q[op](...test.slice(1).map((part) => toCondition(q, part as Test)));
}

export function toQuery(rows, { where, order, start, limit, related }: Query) {
  if (where) rows = rows.where((q) => toCondition(q, where));
  if (order) rows = rows.orderBy('value', order);
  if (start) rows = rows.start({ value: start.value, id: 'd' }, { inclusive: start.inclusive });
  if (limit !== undefined) rows = rows.limit(limit);
  return related ? rows.related(related.name, (inner) => toQuery(inner, related.query)) : rows;
}

export function schemaOf(tables: Table[]): any {
  const text = { type: 'string', optional: true };
  const table = (name: string, columns: object) => [
    name,
    { name, columns: { id: { type: 'string' }, ...columns }, primaryKey: ['id'] },
  ];
  const hop = (from: string, destSchema: string, to: string, cardinality: string) => ({
    sourceField: [from],
    destSchema,
    destField: [to],
    cardinality,
  });
  return {
    tables: Object.fromEntries([
      ...tables.map(({ name, type }) =>
        table(name, {
          value: { type, optional: true },
          rank: { type: 'number' },
          parentId: text,
          note: text,
        }),
      ),
      table('link', { from: text, to: text }),
      table('marker', {}),
    ]),
    relationships: {
      ...Object.fromEntries(
        tables.map(({ name, parent }) => [
          name,
          {
            parent: [hop('parentId', parent.name, 'id', 'one')],
            linked: [hop('id', 'link', 'from', 'many'), hop('to', parent.name, 'id', 'many')],
          },
        ]),
      ),
      link: { marker: [hop('id', 'marker', 'id', 'one')] },
    },
  };
}

export function tablesSql(tables: Table[]) {
  const creates = tables.map(
    ({ name, sql }) =>
      `CREATE TABLE "${name}" (id text PRIMARY KEY, value ${sql}, rank integer NOT NULL, "parentId" text, note text);`,
  );
  return `${BEFORE_TABLES} ${creates.join('\n')}
    CREATE TABLE marker (id text PRIMARY KEY);
    CREATE TABLE link (id text PRIMARY KEY, "from" text, "to" text);
    INSERT INTO link VALUES ('l1', 'c0', 's1'), ('l2', 'c0', 'c1'), ('l3', 's1', 'c0'), ('l4', 's1', 's0');
    INSERT INTO marker VALUES ('l1'), ('l2'), ('l3');`;
}

/** The rows that are copied (c) or streamed (s), and then a marker of that name. */
export function rowsSql(tables: Table[], way: 'c' | 's') {
  const literal = (value: unknown) =>
    value === null ? 'NULL' : `'${String(value).replaceAll("'", "''")}'`;
  const inserts = tables.map(({ name, rows }) => {
    const values = rows
      .filter(({ id }) => id[0] === way)
      .map((row) => `(${Object.values(row).map(literal)})`);
    return `INSERT INTO "${name}" VALUES ${values};`;
  });
  return `${inserts.join('\n')} INSERT INTO marker VALUES ('${way}')`;
}

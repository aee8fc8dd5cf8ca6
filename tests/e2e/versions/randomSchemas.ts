// A small model of a Drizzle schema, random changes to it, and its source.

/** Each has Drizzle's builder, a default, and the SQL of a row's value for the row's number. */
const TYPES = {
  text: ['p.text()', "'it\\'s'", (n) => `'${n}'`],
  word: ['p.text()', "''", (n) => `'word ${n}'`],
  short: ['p.varchar({ length: 3 })', "'abc'", (n) => `'${n % 1000}'`],
  integer: ['p.integer()', '7', (n) => `${n}`],
  bigint: ["p.bigint({ mode: 'bigint' })", '9007199254740993n', (n) => `${n}`],
  real: ['p.doublePrecision()', '0.5', (n) => `${n}.5`],
  flag: ['p.boolean()', 'true', (n) => `${n % 2 === 0}`],
  json: ['p.jsonb()', '{ a: 1 }', (n) => `'${n}'`],
  time: ['p.timestamp()', 'o.sql`now()`', (n) => `to_timestamp(${n})`],
  list: ['p.text().array()', "['a']", (n) => `'{${n}}'`],
  kind: ['kind()', '', () => 'enum_first(NULL::kind)'],
  serial: ['p.serial()', '', () => 'DEFAULT'],
  identity: ['p.integer().generatedByDefaultAsIdentity()', '', () => 'DEFAULT'],
} satisfies Record<string, [string, string, (n: number) => string]>;

/** `uid` outlasts a rename. */
interface Column {
  uid: number;
  name: string;
  type: keyof typeof TYPES;
  notNull?: boolean;
  hasDefault?: boolean;
  /** What the table's third argument, or a view, says of it. */
  has: Partial<Record<(typeof EXTRAS)[number], number>>;
}

interface Table {
  uid: number;
  name: string;
  schema: 'public' | 'other';
  key: 'id' | 'composite' | 'unique';
  columns: Column[];
  /** The `uid` of the table that `parent` refers to. */
  parent?: number | undefined;
  hasView?: boolean;
}

export interface Model {
  labels: string[];
  tables: Table[];
}

const EXTRAS = ['index', 'unique', 'check', 'policy', 'generated'] as const;

export function schemaMaker(random: () => number) {
  let uids = 0;
  const pick = <T>(list: readonly T[]) => list[Math.floor(random() * list.length)];
  const column = (): Column => ({
    uid: ++uids,
    name: `colNo${uids}`,
    type: pick(Object.keys(TYPES) as Column['type'][]),
    notNull: random() < 0.3,
    hasDefault: random() < 0.5,
    has: { [pick(EXTRAS)]: uids },
  });
  const table = (): Table => ({
    uid: ++uids,
    name: `table${uids}`,
    schema: 'public',
    key: 'id',
    columns: [column(), column(), column()],
    hasView: random() < 0.5,
  });

  const CHANGES: Record<string, (model: Model, table: Table, column: Column) => unknown> = {
    addTable: (m) => m.tables.length < 4 && m.tables.push(table()),
    dropTable: (m, t) => m.tables.length > 1 && m.tables.splice(m.tables.indexOf(t), 1),
    renameTable: (_, t) => (t.name = `table${++uids}`),
    moveTable: (_, t) => (t.schema = t.schema === 'public' ? 'other' : 'public'),
    changeKey: (_, t) => (t.key = pick(['id', 'composite', 'unique'] as const)),
    changeParent: (m, t) => (t.parent = pick([...m.tables, undefined])?.uid),
    toggleView: (_, t) => (t.hasView = !t.hasView),
    addColumn: (_, t) => t.columns.push(column()),
    dropColumn: (_, t, c) => t.columns.length > 1 && t.columns.splice(t.columns.indexOf(c), 1),
    renameColumn: (_, __, c) => (c.name = `colNo${++uids}`),
    changeType: (_, __, c) => (c.type = column().type),
    changeTypeToText: (_, __, c) => (c.type = 'text'),
    toggleNull: (_, __, c) => (c.notNull = !c.notNull),
    toggleDefault: (_, __, c) => (c.hasDefault = !c.hasDefault),
    changeExtra: (_, __, c) => (c.has[pick(EXTRAS)] = ++uids),
    dropExtras: (_, __, c) => (c.has = {}),
    addLabel: (m) => m.labels.splice(Math.floor(random() * 3), 0, `label${++uids}`),
    dropLabel: (m) => m.labels.length > 1 && m.labels.splice(m.labels.indexOf(pick(m.labels)), 1),
    reorderLabels: (m) => m.labels.reverse(),
  };

  return {
    first: (): Model => ({ labels: ['a', 'b'], tables: [table(), table()] }),
    /** One to three changes, as in one save. */
    next(last: Model) {
      const model = structuredClone(last);
      const changes = Array.from({ length: pick([1, 2, 3]) }, () => pick(Object.keys(CHANGES)));
      for (const name of changes) {
        const chosen = pick(model.tables);
        CHANGES[name](model, chosen, pick(chosen.columns));
      }
      return { model, changes };
    },
  };
}

export const sqlName = ({ name }: { name: string }) => name.replace('colNo', 'col_no');

export function insertSql({ schema, name, columns }: Table, number: number) {
  const values = columns.map(({ type }) => TYPES[type][2](number));
  return `INSERT INTO ${schema}.${name} (id, org, ${columns.map(sqlName)}) VALUES ('${number}', 'org', ${values})`;
}

export function sourceOf(model: Model, isV1: boolean) {
  const declare = ({ schema }: Table) =>
    schema === 'other' ? 'other.table' : isV1 ? 'p.snakeCase.table' : 'p.pgTable';
  const tables = model.tables.map((table) => {
    const parent = model.tables.find((it) => it.uid === table.parent && it.key !== 'composite');
    const columns = [
      `id: p.text()${table.key === 'id' ? '.primaryKey()' : '.notNull()'}`,
      'org: p.text().notNull()',
      `parent: p.text()${parent ? `.references((): any => ${parent.name}.id)` : ''}`,
      ...table.columns.flatMap((it) => columnSource(it, model)),
    ];
    const extras = [
      { composite: 'p.primaryKey({ columns: [t.org, t.id] })', unique: 'p.uniqueIndex().on(t.id)' }[
        table.key
      ],
      ...table.columns.flatMap(extrasSource),
    ];
    // The query builder of 0.x ignores the config's casing.
    const query = isV1
      ? `).as((q) => q.select().from(${table.name}))`
      : `, {}).as(o.sql\`select * from \${${table.name}}\`)`;
    const view = `export const view${table.uid} = p.pgView('view${table.uid}'${query};`;
    return `export const ${table.name} = ${declare(table)}('${table.name}', { ${columns.join(',\n  ')} },
  (t) => [${extras.filter(Boolean).join(',\n  ')}]);\n${table.hasView ? view : ''}`;
  });
  return [
    `export const other = ${isV1 ? 'p.snakeCase.schema' : 'p.pgSchema'}('other');`,
    `export const kind = p.pgEnum('kind', ${JSON.stringify(model.labels)});`,
    ...tables,
  ].join('\n');
}

function columnSource(column: Column, { labels }: Model) {
  const { uid, name, type, notNull, hasDefault, has } = column;
  const [builder, given] = TYPES[type];
  const value = type === 'kind' ? `'${labels.at(-1)}'` : given;
  const formula = `o.sql\`(${sqlName(column)} IS NULL)::int + ${has.generated}\``;
  return [
    `${name}: ${builder}${notNull ? '.notNull()' : ''}${hasDefault && value ? `.default(${value})` : ''}`,
    ...(has.generated ? [`derived${uid}: p.integer().generatedAlwaysAs(${formula})`] : []),
  ];
}

/** The names stay the same while the definitions change. */
function extrasSource({ uid, name, has }: Column) {
  const test = (n: number) => `o.or(o.isNotNull(t.${name}), o.ne(t.org, 'no ${n}'))`;
  return [
    has.index && `p.index('index${uid}').on(t.${name}).where(o.ne(t.org, 'no ${has.index}'))`,
    has.unique && `p.unique().on(t.${name})`,
    has.check && `p.check('check${uid}', ${test(has.check)})`,
    has.policy && `p.pgPolicy('policy${uid}', { using: ${test(has.policy)} })`,
  ];
}

import * as fc from 'fast-check';

/** The kinds of column on which the two tools are meant to agree, each with a default it may take. */
const COLUMNS: [type: string, options: string, fallback?: string][] = [
  ['pg.text', '', `'x'`],
  ['pg.text', `{ enum: ['b', 'a'] }`, `'a'`],
  ['pg.varchar', '{ length: 20 }', `''`],
  ['pg.char', '{ length: 2 }'],
  ['pg.uuid', '', 'sql`gen_random_uuid()`'],
  ['pg.inet', ''],
  ['pg.cidr', ''],
  ['pg.macaddr', ''],
  ['pg.macaddr8', ''],
  ['mood', '', `'ok'`],
  ['pg.integer', '', '0'],
  ['pg.smallint', ''],
  ['pg.bigint', `{ mode: 'bigint' }`, '1n'],
  ['pg.bigint', `{ mode: 'number' }`],
  ['pg.serial', ''],
  ['pg.bigserial', `{ mode: 'number' }`],
  ['pg.real', ''],
  ['pg.doublePrecision', '', '0.5'],
  ['pg.numeric', '{ precision: 6, scale: 2 }', `'1.50'`],
  ['pg.boolean', '', 'false'],
  ['pg.timestamp', '', 'sql`now()`'],
  ['pg.timestamp', `{ mode: 'string', withTimezone: true, precision: 3 }`],
  ['pg.date', ''],
  ['pg.date', `{ mode: 'date' }`],
  ['pg.time', ''],
  ['pg.json', ''],
  ['pg.jsonb', '', '{}'],
  ['instant', ''],
  ['pg.interval', ''],
  ['pg.point', ''],
  ['pg.vector', '{ dimensions: 3 }'],
];

const WORDS = [
  'user',
  'orders',
  'API',
  'item2',
  'people',
  'b2b',
  'status',
  'ID',
  'x',
  'categories',
];

const name = fc
  .tuple(fc.array(fc.constantFrom(...WORDS), { minLength: 1, maxLength: 3 }), fc.boolean())
  .map(([[first, ...rest], snake]) =>
    [first, ...rest.map((it) => (snake ? `_${it}` : it[0].toUpperCase() + it.slice(1)))].join(''),
  );

/** Names that stay apart under any casing, and in the singular. */
const stem = (text: string) => text.toLowerCase().replaceAll('_', '');

const column = fc.record({
  key: name,
  kind: fc.constantFrom(...COLUMNS),
  named: fc.boolean(),
  array: fc.constantFrom(0, 0, 0, 0, 1, 2),
  notNull: fc.boolean(),
  hasDefault: fc.boolean(),
  choice: fc.constantFrom(true, true, false, undefined),
});

const table = fc.record({
  key: name,
  columns: fc.uniqueArray(column, { maxLength: 8, selector: ({ key }) => stem(key) }),
  builder: fc.constantFrom('pg.pgTable', 'other.table', 'prefixed'),
  sameName: fc.boolean(),
  composite: fc.boolean(),
  choice: fc.constantFrom('all', 'all', 'some', 'some', false, undefined),
});

const link = fc.record({
  from: fc.nat(),
  to: fc.nat(),
  back: fc.constantFrom('many', 'one', 'none'),
});

export const randomSchema = fc
  .record({
    tables: fc.uniqueArray(table, { minLength: 2, maxLength: 7, selector: ({ key }) => stem(key) }),
    links: fc.array(link, { maxLength: 8 }),
    casing: fc.constantFrom(undefined, 'snake_case', 'camelCase'),
    chooses: fc.boolean(),
  })
  .map(sourceOf);

type Value<Arbitrary> = Arbitrary extends fc.Arbitrary<infer T> ? T : never;

interface Spec {
  tables: Value<typeof table>[];
  links: Value<typeof link>[];
  casing: string | undefined;
  chooses: boolean;
}

function columnSource(
  { key, kind, named, array, notNull, hasDefault }: Value<typeof column>,
  at: number,
) {
  const [type, options, fallback] = kind;
  const dimensions = type.includes('serial') ? 0 : array;
  const call = `${type}(${[named && `'c${at}'`, options].filter(Boolean).join(', ')})`;
  const given = hasDefault && fallback && dimensions === 0 ? `.default(${fallback})` : '';
  return `f${key}: ${call}${'.array()'.repeat(dimensions)}${notNull ? '.notNull()' : ''}${given}`;
}

/** One module that holds a schema, and its config as the default export. */
function sourceOf({ tables, links: wanted, casing, chooses }: Spec) {
  const links = wanted.map(({ from, to, back }, id) => ({
    id,
    back,
    from: from % tables.length,
    to: to % tables.length,
  }));
  const keyOf = (at: number) => (tables[at].composite ? ['key', 'keyPart'] : ['key']);
  const fieldsOf = ({ id, to }: (typeof links)[number]) =>
    keyOf(to).map((_, part) => `link${id}Part${part}`);
  const linkColumns = (at: number) => links.filter(({ from }) => from === at).flatMap(fieldsOf);
  const pair = ({ from, to }: (typeof links)[number]) => [from, to].sort().join();
  const isAlone = (it: (typeof links)[number]) =>
    links.filter((other) => pair(other) === pair(it)).length === 1 && it.from !== it.to;
  const relationName = (it: (typeof links)[number]) =>
    isAlone(it) ? '' : `relationName: 'link${it.id}'`;
  const columnsOf = (at: number, keys: string[]) =>
    `[${keys.map((key) => `t${at}.${key}`).join(', ')}]`;

  const definitions = tables.map(({ key, columns, builder, sameName, composite }, at) => {
    const own = [
      composite ? `key: pg.text(), keyPart: pg.integer('part')` : 'key: pg.text().primaryKey()',
      ...columns.map(columnSource),
      ...linkColumns(at).map((field) => `${field}: pg.text()`),
    ];
    const extra = composite ? ', (t) => [pg.primaryKey({ columns: [t.key, t.keyPart] })]' : '';
    const relations = [
      ...links
        .filter(({ from }) => from === at)
        .map(
          (it) =>
            `to${it.id}: one(t${it.to}, { fields: ${columnsOf(at, fieldsOf(it))}, references: ${columnsOf(it.to, keyOf(it.to))}, ${relationName(it)} })`,
        ),
      ...links
        .filter(({ to, back }) => to === at && back !== 'none')
        .map(
          (it) =>
            `from${it.id}: ${isAlone(it) ? it.back : 'many'}(t${it.from}${isAlone(it) ? '' : `, { ${relationName(it)} }`})`,
        ),
    ];
    return `const t${at} = ${builder}('${sameName ? key : `table_${at}`}', { ${own.join(', ')} }${extra});
      const r${at} = relations(t${at}, ({ one, many }) => ({ ${relations.join(', ')} }));`;
  });

  const choices = tables.map(({ key, columns, choice }, at) => {
    const some = Object.fromEntries([
      ...columns.map((it) => [`f${it.key}`, it.choice]),
      ...linkColumns(at).map((field) => [field, true]),
    ]);
    return [key, at === 0 || choice === 'all' ? true : choice === 'some' ? some : choice];
  });
  const manyToMany: Record<string, Record<string, unknown>> = {};
  for (const [at, first] of links.entries()) {
    const second = links.slice(at + 1).find(({ from }) => from === first.from);
    if (!second) continue;
    const [junction, target] = [tables[first.from].key, tables[second.to].key];
    (manyToMany[tables[first.to].key] ??= {})[`through${at}`] =
      isAlone(first) && isAlone(second)
        ? [junction, target]
        : [
            { sourceField: keyOf(first.to), destTable: junction, destField: fieldsOf(first) },
            { sourceField: fieldsOf(second), destTable: target, destField: keyOf(second.to) },
          ];
  }
  const config = {
    casing,
    suppressDefaultsWarning: true,
    ...(chooses && { tables: Object.fromEntries(choices), manyToMany }),
  };

  return `import { relations, sql } from 'drizzle-orm';
    import * as pg from 'drizzle-orm/pg-core';
    import { drizzleZeroConfig } from 'drizzle-zero';
    const mood = pg.pgEnum('mood', ['sad', 'ok']);
    const other = pg.pgSchema('other');
    const prefixed = pg.pgTableCreator((name) => 'app_' + name);
    const instant = pg.customType({ dataType: () => 'timestamptz' });
    ${definitions.join('\n')}
    const schema = { ${tables.map(({ key }, at) => `${key}: t${at}, relations${at}: r${at}`).join(', ')} };
    export default drizzleZeroConfig(schema, ${JSON.stringify(config)});`;
}

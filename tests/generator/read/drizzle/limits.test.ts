import { expect, test } from 'vitest';
import type { Shape } from '../../../../src/model/shape.ts';
import { mapChildren, resolveShape, shapesByName } from '../../../../src/model/shapes.ts';
import { PG, read, table } from './support.ts';

const TASK = `${PG}
type Slug = 'home' | string;
type Words = string[];
const shared = pg.text();
/** @format email */
const email = () => pg.text();
/** @maxLength 5 */
function short() { return pg.text(); }
const ranked = { /** @minimum 1 @maximum 9 */ rank: pg.integer() };
export const task = pg.pgTable('task', (t) => ({
  id: t.text().primaryKey(),
  /**
   * Shown in lists.
   * @minLength 1
   * @maxLength 200
   */
  title: t.varchar({ length: 80 }).notNull(),
  /** @pattern ^[a-z]+$ */
  slug: t.text().$type<Slug & { __brand: 'slug' }>(),
  /** @maxLength 2 */
  words: t.jsonb().$type<Words>(),
  /** @maxLength 3 */
  tags: short().array(),
  /** @maxLength 7 */
  shared,
  contact: email().notNull().default('a@b.cd'),
  ...ranked,
}));
${table('other', 'shared')}`;

test.for(['0.x', '1.0'] as const)('limits reach their columns, in Drizzle %s', async (drizzle) => {
  const { project, problems, column, text } = await read({ 'schema.ts': TASK }, {}, { drizzle });
  expect(problems).toEqual([]);
  const limits = project.tables.flatMap(({ key, columns }) =>
    columns.flatMap((it) => (it.limits ? [[`${key}.${it.key}`, it.limits]] : [])),
  );
  expect(Object.fromEntries(limits)).toEqual({
    'task.title': { minLength: 1, maxLength: 80 },
    'task.slug': { pattern: '^[a-z]+$' },
    'task.words': { maxLength: 2 },
    'task.tags': { maxLength: 3, items: { maxLength: 5 } },
    'task.shared': { maxLength: 7 },
    'task.contact': { format: 'email' },
    'task.rank': { integer: true, minimum: 1, maximum: 9 },
  });
  expect(column('task', 'title').shape).toEqual({ kind: 'string', minLength: 1, maxLength: 80 });
  expect(text).toContain('null as unknown as Words');
  expect(text).not.toContain('$limits');
});

test('a limit that does not fit is a warning at its comment, and the rest is kept', async () => {
  const columns = `
    /** @minimum 1 @maxLength 9 */
    title: pg.text(),
    /** @maxLength many */
    body: pg.text(),
    /** @pattern ^a */
    state: pg.text({ enum: ['a', 'b'] }),
    /** @minLength 9 */
    code: pg.varchar({ length: 3 }),
    /** @maxLength 9 */
    ...{ a: pg.text() },
    last: pg.text(), /** @maxLength 9 */
    /** @format */
    other: pg.text(),
  `;
  const { problems, diagnostics, column } = await read({ 'schema.ts': PG + table('t', columns) });
  expect(problems.toSorted()).toEqual(
    [10, 12, 14, 4, 6, 8].map((line) => `warning invalid-limit schema.ts:${line}`),
  );
  expect(diagnostics.map(({ message }) => message)).toContain(
    'Column `t.title` (text) has a `@minimum` that applies only to a plain number, so it is not checked.',
  );
  expect(column('t', 'title').limits).toEqual({ maxLength: 9 });
});

test('every type that is made from a row has the limits of its columns', async () => {
  const queries = `import type { InsertValue } from '@rocicorp/zero';
    import { zql } from 'zerogen/core';
    import type { Schema, Task } from '../generated/schema';
    import type { TaskUpdate } from '../generated/types';
    type Deep<T> = T extends object ? { [K in keyof T]?: Deep<T[K]> } : T;
    export const picked = (_: Pick<Task, 'title'>) => zql.task;
    export const indexed = (_: { title: Task['title'] }) => zql.task;
    export const updated = (_: TaskUpdate) => zql.task;
    export const zeros = (_: InsertValue<Schema['tables']['task']>) => zql.task;
    export const deep = (_: Deep<Task>) => zql.task;
    export const listed = (_: Task['rank'][]) => zql.task;
    export const own = (_: {
      /** @maxLength 9 */
      title: Task['title'];
      /** @pattern ^a */
      slug: NonNullable<Task['slug']>;
    }) => zql.task;`;
  const { project, problems } = await read({
    'schema.ts': TASK,
    'src/data/queries/task.ts': queries,
  });
  expect(problems).toEqual([]);
  const named = shapesByName(project.types);
  const plain = (shape: Shape): Shape => mapChildren(resolveShape(shape, named), plain);
  const argument = (name: string) =>
    plain(project.queryGroups[0]!.queries.find((it) => it.name === name)!.argument!.shape);
  const field = (query: string, name: string) => {
    const shape = argument(query);
    return shape.kind === 'object' && shape.properties.find((it) => it.name === name)!.shape;
  };
  const orNull = (shape: object) => ({ kind: 'union', members: [shape, { kind: 'null' }] });

  for (const query of ['picked', 'indexed', 'updated', 'zeros', 'deep']) {
    expect(field(query, 'title'), query).toEqual({ kind: 'string', minLength: 1, maxLength: 80 });
  }
  for (const query of ['updated', 'zeros']) {
    expect(field(query, 'tags'), query).toMatchObject(
      orNull({ kind: 'array', maxLength: 3, element: { maxLength: 5 } }),
    );
  }
  expect(JSON.stringify(field('deep', 'tags'))).toMatch(/"maxLength":5.*"maxLength":3/);
  expect(argument('listed')).toEqual({
    kind: 'array',
    element: orNull({ kind: 'number', integer: true, minimum: 1, maximum: 9 }),
  });
  expect(field('own', 'title')).toEqual({ kind: 'string', minLength: 1, maxLength: 9 });
  expect(field('own', 'slug')).toEqual({ kind: 'string', pattern: '^a' });
});

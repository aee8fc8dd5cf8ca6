import * as fc from 'fast-check';

const onDelete = fc.constantFrom('cascade', 'cascade', 'no action', 'set null');

const extras = fc.subarray(
  [
    'title: text().notNull()',
    'done: boolean().notNull().default(false)',
    "role: text().notNull().default('viewer')",
    "plan: level().notNull().default('low')",
    'paid: boolean()',
    'due: timestamp().notNull()',
    'code: varchar({ length: 3 }).notNull().unique()',
    'meta: jsonb().$type<{ tags: string[] }>().notNull()',
  ],
  { maxLength: 2 },
);

const parents = (length: number) =>
  fc.array(fc.record({ at: fc.nat(9), onDelete }), { minLength: length, maxLength: length });

const table = fc.record({
  owner: fc.constantFrom(undefined, undefined, 'ownerId', 'userId', 'authorId', 'authorId'),
  /** Indexes into the tables before it. Two make a junction. */
  parents: fc.oneof(
    { arbitrary: parents(0), weight: 1 },
    { arbitrary: parents(1), weight: 4 },
    { arbitrary: parents(2), weight: 2 },
  ),
  isJunction: fc.boolean(),
  extras,
});

/** Users, a tenant with its members, and tables that hang on them, on each other or on nothing. */
export const schemas = fc
  .record({
    id: fc.constantFrom('text', 'uuid', 'integer'),
    members: fc.constantFrom('member', 'orgUsers', 'seat'),
    memberKey: fc.boolean(),
    orgOwner: fc.boolean(),
    tables: fc.array(table, { minLength: 6, maxLength: 7 }),
  })
  .map(({ id, members, memberKey, orgOwner, tables }) => {
    const names = ['user', 'org', members, 'todo', 'note', 'card', 'page', 'task', 'item', 'memo'];
    const key = `id: ${id}().primaryKey()`;
    const link = (column: string, target: string, action = 'cascade') =>
      `${column}: ${id}()${action === 'set null' ? '' : '.notNull()'}.references(() => ${target}.id, { onDelete: '${action}' })`;
    const define = (name: string, columns: unknown[], pair?: string[]) =>
      `export const ${name} = pgTable('${name}s', { ${columns.filter(Boolean).join(', ')} }` +
      `${pair ? `, (t) => [primaryKey({ columns: [${pair.map((it) => `t.${it}`)}] })]` : ''});`;

    const targets = ['org'];
    const others = tables.map(({ owner, parents, isJunction, extras }, at) => {
      const name = names[at + 3];
      const links = new Map(parents.map((it) => [targets[it.at % targets.length], it.onDelete]));
      const isPair = isJunction && links.size === 2 && ![...links.values()].includes('set null');
      const columns = [...links].map(([target, action]) => link(`${target}Id`, target, action));
      if (!isPair) targets.push(name);
      const pair = isPair ? [...links.keys()].map((it) => `${it}Id`) : undefined;
      return define(
        name,
        [!isPair && key, owner && link(owner, 'user'), ...columns, ...extras],
        pair,
      );
    });
    const text = [
      "import { boolean, integer, jsonb, pgEnum, pgTable, primaryKey, text, timestamp, uuid, varchar } from 'drizzle-orm/pg-core';",
      'void [boolean, integer, jsonb, primaryKey, timestamp, uuid, varchar];',
      "export const level = pgEnum('level', ['low', 'high']);",
      define('user', [key, 'name: text()', 'role: text()', 'passwordHash: text().notNull()']),
      define('org', [key, orgOwner && link('ownerId', 'user'), 'name: text()', 'plan: level()']),
      define(
        members,
        [
          memberKey && members !== 'seat' && key,
          link('orgId', 'org'),
          link('userId', 'user'),
          'role: text()',
        ],
        memberKey && members !== 'seat' ? undefined : ['orgId', 'userId'],
      ),
      ...others,
    ].join('\n');
    return { text, tables: names.slice(0, tables.length + 3), members };
  });

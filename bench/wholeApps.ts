// One app, written twice. Both have the same Drizzle tables, rules, queries, mutations and page.
import { drizzleFiles, type Files, times } from './projects.ts';

const queriesOf = (
  n: number,
  start: string,
): [name: string, type: string, zod: string, body: string][] => [
  ['byId', '{ id: string }', '{ id: z.string() }', `${start}.where('id', args.id).one()`],
  [
    'recent',
    "{ limit: number; order: 'asc' | 'desc' }",
    "{ limit: z.number(), order: z.enum(['asc', 'desc']) }",
    `${start}.orderBy('createdAt', args.order).limit(args.limit)`,
  ],
  [
    'search',
    '{ text: string; archived?: boolean }',
    '{ text: z.string(), archived: z.boolean().optional() }',
    `${start}.where('title', 'ILIKE', args.text).where('archived', args.archived ?? false)`,
  ],
  [
    'family',
    '{ id: string }',
    '{ id: z.string() }',
    `${start}.where('id', args.id).related('${n > 0 ? 'parent' : 'children'}')`,
  ],
];

const page = (
  n: number,
  imports: string,
  query: string,
  mutate: (args: string) => string,
): string =>
  `${imports}

export function List${n}() {
  const [rows] = ${query};
  return rows.map((row) => (
    <button key={row.id} onClick={() => ${mutate("{ id: row.id, title: 'New' }")}}>
      {row.title} {row.settings?.theme}
    </button>
  ));
}
`;

export function zerogenApp(tables: number): Files {
  const policy = (n: number): string => `  table${n}: {
    read: (q, auth) => q.cmp('externalId', auth?.id),
    insert: { rule: isOwner${n}, set: { externalId: (auth) => auth.id } },
    update: { rule: isOwner${n}, columns: ['title', 'body', 'archived'] },
    delete: isOwner${n},
  },`;
  const files: Files = {
    ...drizzleFiles(tables),
    'drizzle.config.ts': "export default { dialect: 'postgresql', schema: './src/schema.ts' };",
    'src/data/policies.ts': `import { definePolicies, serverWhere } from 'zerogen/core';

${times(tables, (n) => `const isOwner${n} = serverWhere('table${n}', (q, auth) => q.cmp('externalId', auth?.id));`)}

export const policies = definePolicies({
${times(tables, policy)}
});
`,
    'src/client.ts': `import { createZeroClient } from 'zerogen/react';
import { clientOptions } from './data/generated/client';

declare module 'zerogen/core' {
  interface Config { authData: { id: string } }
}

export const { ProvideZero, useQuery, zero } = createZeroClient(clientOptions);
`,
    'src/server.ts': `import { createRequestHandlers, createZeroServer } from 'zerogen/server';
import { serverOptions } from './data/generated/server';

export const handlers = createRequestHandlers(
  createZeroServer({ ...serverOptions, database: '' }),
  () => ({ id: 'ada' }),
);
`,
  };
  for (let n = 0; n < tables; n++) {
    files[`src/data/models/table${n}.ts`] = `import { mutations } from 'zerogen/core';

export const mutate = mutations('table${n}', {
  async rename({ tx }, args: { id: string; title: string }) {
    await tx.mutate.table${n}.update(args);
  },
});
`;
    files[`src/data/queries/table${n}.ts`] = [
      "import { zql } from 'zerogen/core';",
      ...queriesOf(n, `zql.table${n}`).map(
        ([name, type, , body]) => `export const ${name} = (args: ${type}) => ${body};`,
      ),
    ].join('\n');
    files[`src/pages/List${n}.tsx`] = page(
      n,
      `import { useQuery, zero } from '../client';\nimport { recent } from '../data/queries/table${n}';`,
      "useQuery(recent, { limit: 10, order: 'desc' })",
      (args) => `zero.mutate.table${n}.rename(${args})`,
    );
  }
  return files;
}

export function handWrittenApp(tables: number): Files {
  const registry = (
    kind: string,
    define: string,
  ): string => `import { ${define} } from '@rocicorp/zero';
${times(tables, (n) => `import { ${kind} as table${n} } from './table${n}';`)}

export const ${kind} = ${define}({ ${times(tables, (n) => `table${n},`)} });
`;
  const files: Files = {
    ...drizzleFiles(tables),
    'src/zero/schema.ts': zeroSchema(tables),
    'src/zero/queries.ts': registry('queries', 'defineQueries'),
    'src/zero/mutators.ts': registry('mutators', 'defineMutators'),
    'src/server.ts': `import { mustGetMutator, mustGetQuery } from '@rocicorp/zero';
import { handleMutateRequest, handleQueryRequest } from '@rocicorp/zero/server';
import { zeroPostgresJS } from '@rocicorp/zero/server/adapters/postgresjs';
import { mutators } from './zero/mutators';
import { queries } from './zero/queries';
import { schema } from './zero/schema';

const ctx = { id: 'ada' };
const dbProvider = zeroPostgresJS(schema, '');

export const query = (request: Request) =>
  handleQueryRequest({
    handler: (name, args) => mustGetQuery(queries, name).fn({ args, ctx }),
    schema, request, userID: ctx.id,
  });

export const mutate = (request: Request) =>
  handleMutateRequest({
    handler: (transact) => transact((tx, name, args) => mustGetMutator(mutators, name).fn({ tx, args, ctx })),
    dbProvider, request, userID: ctx.id,
  });
`,
  };
  for (let n = 0; n < tables; n++) {
    files[`src/zero/table${n}.ts`] = handWrittenTable(n);
    files[`src/pages/List${n}.tsx`] = page(
      n,
      `import { useQuery, useZero } from '@rocicorp/zero/react';
import { mutators } from '../zero/mutators';
import { queries } from '../zero/queries';`,
      `useQuery(queries.table${n}.recent({ limit: 10, order: 'desc' }));\n  const zero = useZero()`,
      (args) => `zero.mutate(mutators.table${n}.rename(${args}))`,
    );
  }
  return files;
}

function zeroSchema(tables: number): string {
  const table = (
    n: number,
  ): string => `const table${n} = table('table${n}').from('table_${n}').columns({
  id: string(),
  parentId: string().from('parent_id').optional(),
  title: string(),
  body: string().optional(),
  position: number(),
  score: number().optional(),
  archived: boolean().optional(),
  externalId: string().from('external_id').optional(),
  createdAt: number().from('created_at').optional(),
  updatedAt: number().from('updated_at').optional(),
  state: enumeration<'draft' | 'live' | 'state${n}'>(),
  settings: json<{ theme: 'light' | 'dark'; tags: string[]; limit${n}?: number }>().optional(),
}).primaryKey('id');`;
  const links = (n: number): string => `relationships(table${n}, ({ one, many }) => ({
  ${n > 0 ? `parent: one({ sourceField: ['parentId'], destField: ['id'], destSchema: table${n - 1} }),` : ''}
  ${n < tables - 1 ? `children: many({ sourceField: ['id'], destField: ['parentId'], destSchema: table${n + 1} }),` : ''}
})),`;
  return `import { boolean, createBuilder, createSchema, enumeration, json, number, relationships, string, table } from '@rocicorp/zero';

${times(tables, table)}

export const schema = createSchema({
  tables: [${times(tables, (n) => `table${n},`)}],
  relationships: [${times(tables, links)}],
});

export const zql = createBuilder(schema);

declare module '@rocicorp/zero' {
  interface DefaultTypes { schema: typeof schema; context: { id: string } }
}
`;
}

function handWrittenTable(n: number): string {
  const checked = (name: string, validator: string, operation = name): string =>
    `  ${name}: defineMutator(${validator}, async ({ tx, ctx, args }) => {
    await mustOwn(tx, ctx.id, args.id);
    await tx.mutate.table${n}.${operation}(args);
  }),`;
  return `import { defineMutator, defineQuery, type Transaction } from '@rocicorp/zero';
import { z } from 'zod';
import { zql } from './schema';

const mine = (id: string) => zql.table${n}.where('externalId', id);

async function mustOwn(tx: Transaction, user: string, id: string) {
  if (!(await tx.run(mine(user).where('id', id).one()))) throw new Error('Not allowed.');
}

const row = z.object({
  id: z.string(),
  parentId: z.string().nullish(),
  title: z.string().max(200),
  body: z.string().nullish(),
  position: z.int(),
  score: z.number().nullish(),
  archived: z.boolean().optional(),
  externalId: z.uuid().nullish(),
  createdAt: z.number().optional(),
  updatedAt: z.number().nullish(),
  state: z.enum(['draft', 'live', 'state${n}']),
  settings: z.object({ theme: z.enum(['light', 'dark']), tags: z.array(z.string()), limit${n}: z.number().optional() }).nullish(),
});

export const queries = {
${queriesOf(n, 'mine(ctx.id)')
  .map(
    ([name, , zod, body]) =>
      `  ${name}: defineQuery(z.object(${zod}), ({ ctx, args }) => ${body}),`,
  )
  .join('\n')}
};

export const mutators = {
  insert: defineMutator(row, ({ tx, ctx, args }) => tx.mutate.table${n}.insert({ ...args, externalId: ctx.id })),
${checked('upsert', 'row')}
${checked('update', 'row.partial().required({ id: true })')}
${checked('delete', 'z.object({ id: z.string() })')}
${checked('rename', 'z.object({ id: z.string(), title: z.string() })', 'update')}
};
`;
}

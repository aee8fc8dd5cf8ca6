import type { Files } from './projects.ts';

const FILTERS = `export interface Page { limit: number; after?: { id: string; createdAt: number } }
export interface Search extends Page { text: string; states?: ('draft' | 'live')[] }
`;

/** 50 models with four queries each. A tenth take an imported type, and a tenth a row-derived one. */
export function appFiles(): Files {
  const files: Files = { 'src/filters.ts': FILTERS };
  for (let n = 0; n < 50; n++) {
    files[`src/data/models/thing${n}.ts`] = modelFile(n);
    files[`src/data/queries/thing${n}.ts`] = queryFile(n);
  }
  return files;
}

/** 40 such models with four mutations each, of which one takes a type that is derived from a row. */
export function rowAppFiles(): Files {
  const files: Files = { 'src/filters.ts': FILTERS };
  for (let n = 0; n < 40; n++) {
    const [imports, type] = [
      [
        `import type { Thing${n} } from '../generated/types';`,
        `Pick<Thing${n}, 'id' | 'title' | 'body'>`,
      ],
      [`import type { Thing${n}Update } from '../generated/types';`, `Thing${n}Update`],
      [
        "import type { TableInsertRow } from 'on-zero';",
        "Omit<TableInsertRow<typeof schema>, 'ownerId' | 'createdAt'>",
      ],
      [
        "import type { Row } from '@rocicorp/zero';",
        'Partial<Row<typeof schema.schema>> & { id: string }',
      ],
    ][n % 4]!;
    const update = (name: string, takes: string): string => `
  async ${name}(ctx, changes: ${takes}) {
    await ctx.can(permissions, changes.id);
    await ctx.tx.mutate.thing${n}.update(changes);
  },`;
    const mutations = [
      update('archive', '{ id: string; archived: boolean }'),
      update('describe', '{ id: string; body: string | null }'),
      update('edit', type!),
    ];
    files[`src/data/models/thing${n}.ts`] = modelFile(n, `\n${imports}`, mutations.join(''));
    files[`src/data/queries/thing${n}.ts`] = queryFile(n);
  }
  return files;
}

function modelFile(n: number, imports = '', mutations = ''): string {
  return `import { boolean, number, string, table } from '@rocicorp/zero';
import { mutations, serverWhere } from 'on-zero';${imports}

export const schema = table('thing${n}')
  .columns({
    id: string(),
    ownerId: string(),
    title: string(),
    body: string().optional(),
    archived: boolean(),
    createdAt: number(),
  })
  .primaryKey('id');

export const permissions = serverWhere('thing${n}', (q, auth) => q.cmp('ownerId', auth?.id ?? ''));

export const mutate = mutations(schema, permissions, {
  async rename(ctx, { id, title }: { id: string; title: string }) {
    await ctx.can(permissions, id);
    await ctx.tx.mutate.thing${n}.update({ id, title });
  },${mutations}
});
`;
}

function queryFile(n: number): string {
  const [imports, type] = [
    ["import type { Search } from '../../filters';", 'Search'],
    ["import type { Page } from '../../filters';", 'Page'],
    [
      `import type { Thing${n} } from '../generated/types';`,
      `Partial<Thing${n}> & { limit: number }`,
    ],
    [
      `import type { TableInsertRow } from 'on-zero';\nimport type { schema } from '../models/thing${n}';`,
      "Pick<TableInsertRow<typeof schema>, 'ownerId' | 'title'> & { limit: number }",
    ],
    ['', '{ limit: number }'],
  ][n % 5]!;
  const start = `zql.thing${n}.where(permission)`;
  return `import { serverWhere, zql } from 'on-zero';
${imports}

const permission = serverWhere('thing${n}', (q, auth) => q.cmp('ownerId', auth?.id ?? ''));

export const all${n} = () => ${start}.orderBy('createdAt', 'desc');

export const byId${n} = (props: { id: string }) => ${start}.where('id', props.id).one();

export const recent${n} = (props: { ownerId: string; archived?: boolean; order: 'asc' | 'desc' }) =>
  ${start}.where('ownerId', props.ownerId).orderBy('createdAt', props.order);

export const search${n} = (props: ${type}) => ${start}.limit(props.limit);
`;
}

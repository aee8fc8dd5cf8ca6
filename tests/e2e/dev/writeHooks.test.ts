import { expect, test } from 'vitest';
import { createApp } from '../../support/app.ts';
import { runSql } from '../../support/postgres.ts';
import { askStudio, connect, devForTest } from './support.ts';

const files = {
  'zerogen.config.ts': `export default { schema: './src/schema.ts', exclude: ['todo.edits'] };`,
  'src/schema.ts': `import { integer, pgTable, text } from 'drizzle-orm/pg-core';
    export const todo = pgTable('todos', {
      id: text().primaryKey(), title: text().notNull(), edits: integer().notNull().default(0),
    });`,
  'src/data/policies.ts': `import { definePolicies } from 'zerogen/core';
    export const policies = definePolicies({ todo: { read: true, insert: true } });`,
  'src/data/models/todo.ts': `import { mutations } from 'zerogen/core';
    export const mutate = mutations('todo', {
      async shout({ server }, { id }: { id: string }) {
        await server?.actions.shout(id);
      },
    });`,
  'src/data/queries/todo.ts': `import { zql } from 'zerogen/core';
    export const all = () => zql.todo;`,
  'src/data/writeHooks.ts': `import { eq, sql } from 'drizzle-orm';
    import { drizzle } from 'drizzle-orm/pg-proxy';
    import { run, unchecked } from 'zerogen/core';
    import { defineWriteHooks } from 'zerogen/server';
    import { todo } from '../schema';
    const db = drizzle(unchecked(run));
    export const writeHooks = defineWriteHooks({
      async todo({ row }) {
        const [{ edits }] = await db.update(todo).set({ edits: sql\`edits + 1\` })
          .where(eq(todo.id, row.id)).returning();
        if (row.title === 'bad') throw new Error(\`Refused at edit \${edits}.\`);
      },
    });`,
  'src/data/server.ts': `import { unchecked } from 'zerogen/core';
    import { createZeroServer } from 'zerogen/server';
    import { serverOptions } from './generated/server';
    const system = unchecked(createZeroServer({
      ...serverOptions,
      database: undefined,
      createServerActions: () => ({ shout: (id) => system.mutate.todo.update({ id, title: 'LOUD' }) }),
    }));`,
};

test('dev and the studio run hooks, Drizzle in them, and mutations as the system', async () => {
  const app = createApp({ files, with: ['drizzle-kit'] });
  const urls = await devForTest(app, ['--port', '0', '--run-actions']).event('ready');
  const client = connect(urls.cacheURL, 'ada');
  expect(await client.mutate('insert', { id: 'a', title: 'quiet' })).toBe('success');
  expect(await client.mutate('insert', { id: 'b', title: 'bad' })).toBe('error');
  expect(await client.mutate('shout', { id: 'a' })).toBe('success');

  const call = { name: 'todo.insert', args: { id: 'c', title: 'bad' }, user: null, keep: true };
  const { failure } = await askStudio(urls.studioURL, 'mutate', call);
  expect(failure.message).toBe('Refused at edit 1.');
  const rows = await runSql(urls.databaseURL, 'SELECT * FROM todos');
  expect(rows).toEqual([{ id: 'a', title: 'LOUD', edits: 2 }]);
});

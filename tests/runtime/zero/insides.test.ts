import path from 'node:path';
import { createBuilder, defineQueries, defineQuery, Zero } from '@rocicorp/zero';
import { describe, expect, test } from 'vitest';
import { astOf, conditionOf, constant, formatOf } from '../../../src/runtime/zero/ast.ts';
import { ZQLDatabase } from '../../../src/runtime/zero/serverApi.ts';
import { ZeroSql } from '../../../src/runtime/zero/sql.ts';
import { listQueries } from '../../../src/runtime/zero/registries.ts';
import { CLEANUP_MUTATION } from '../../../src/runtime/zero/wire.ts';
import { database, pushBody, serve, sql, useDatabase } from '../support/harness.ts';
import { schema } from '../support/schema.ts';

// What src/runtime/zero/ takes for granted, and Zero does not promise. Each name says what broke.

const zql: any = createBuilder(schema);
const inProjectOf = (user: string) =>
  zql.issue.whereExists('project', (it) =>
    it.whereExists('members', (m) => m.where('userId', user)),
  );

useDatabase();

/** The database, with a record of the statements. */
function recording() {
  const texts: string[] = [];
  const query = async (text, values) => (
    texts.push(text),
    (await database.pool.query(text, values)).rows
  );
  return { texts, query };
}

async function zeroSql(of: any = schema) {
  const zero = new ZeroSql(of);
  await zero.columnTypes(recording());
  return zero;
}

test('an instance tells its version, which is the one under test (version.ts)', async () => {
  const zero = new Zero({ schema, userID: 'ann', kvStore: 'mem', logSink: { log() {} } });
  await zero.close();
  expect(zero.version).toMatch(
    process.env.INSTALLED ? path.basename(process.env.INSTALLED) : /^1\.\d+\./,
  );
});

describe("Zero's AST (ast.ts)", () => {
  test('a query has `ast` and `format`', () => {
    const query = zql.issue.where('title', 'a').related('project').one();
    expect(astOf(query)).toMatchObject({
      table: 'issue',
      limit: 1,
      where: { type: 'simple', left: { type: 'column', name: 'title' }, right: { value: 'a' } },
      related: [{ subquery: { table: 'project' } }],
    });
    expect(formatOf(query).singular).toBe(true);
  });

  test('`and()` is an empty list, and `exists` a correlatedSubquery', () => {
    expect(conditionOf(zql.issue, (q) => q.and())).toEqual({ type: 'and', conditions: [] });
    expect(astOf(inProjectOf('ann')).where).toMatchObject({
      type: 'correlatedSubquery',
      related: { subquery: { table: 'project' } },
    });
  });

  test('a comparison of two literals compiles', async () => {
    const read = (value) =>
      new ZeroSql(schema).read(
        recording(),
        zql.issue.where(() => constant(value)),
      );
    expect([await read(true), await read(false)]).toMatchObject([[{}, {}], []]);
  });
});

describe("Zero's SQL", () => {
  test('a transaction hands the column types to `createExecutor` (columnTypes.ts)', async () => {
    const types = await new ZeroSql(schema).columnTypes(recording());
    expect(types.zero.issue.id).toEqual({ type: 'integer', isEnum: false, isArray: false });
  });

  test('the first callers share one read of the column types (sql.ts)', async () => {
    const answers = new Map();
    const real = recording();
    const remembering = {
      async query(text, values) {
        if (!answers.has(text)) answers.set(text, await real.query(text, values));
        return answers.get(text);
      },
    };
    const types = await new ZeroSql(schema).columnTypes(remembering);
    const [zero, second] = [new ZeroSql(schema), recording()];
    const both = await Promise.all([zero.columnTypes(remembering), zero.columnTypes(second)]);
    expect([both, second.texts]).toEqual([[types, types], []]);
  });

  test.each([
    ['fails', () => Promise.reject(new Error('Lost.'))],
    ['hangs', () => new Promise(() => {})],
  ])('a read of the column types that %s is not the next caller’s trouble', async (_, query) => {
    const zero = new ZeroSql(schema);
    zero.columnTypes({ query }).catch(() => {});
    expect((await zero.columnTypes(recording())).zero.issue.id.type).toBe('integer');
  });
});

describe("Zero's tags (tags.ts)", () => {
  test('a registry holds functions with a `queryName`', () => {
    const registry = defineQueries({ issue: { all: defineQuery(() => zql.issue) } });
    expect(listQueries(registry).map((query) => query.queryName)).toEqual(['issue.all']);
  });

  test('the clean-up mutation has this name, and Zero runs it without the handler', async () => {
    await sql(`INSERT INTO zero_0.mutations VALUES ('group', 'gone', 1, '{}')`);
    const { send, events } = serve();
    const args = { type: 'single', clientGroupID: 'group', clientID: 'gone', upToMutationID: 1 };
    await send(null, pushBody([[CLEANUP_MUTATION, args]]));
    expect(await sql(`SELECT 1 FROM zero_0.mutations WHERE "clientID" = 'gone'`)).toEqual([]);
    expect(events).toEqual([]);
  });
});

test('`tx.constructor` takes a connection, two ids, `mutate`, the schema and the types (sql.ts)', async () => {
  const legacy = { ...schema, enableLegacyQueries: true };
  const zero = await zeroSql(legacy);
  const adapter: any = new ZQLDatabase({ transaction: (body) => body(recording()) } as any, legacy);
  const found = await adapter.transaction((tx) => {
    const queries: any = zero.runnableQueries(tx, async (query) => query.ast.table);
    return queries.project.run();
  });
  expect(found).toBe('project');
});

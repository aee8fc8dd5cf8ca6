import { expect, onTestFinished, test, vi } from 'vitest';
import { mutations } from '../../../src/runtime/core/index.ts';
import { assertDenied, createTestApp } from '../../../src/runtime/testing/index.ts';
import { compileCheck, isRow } from '../../../src/runtime/zero/checks/checkSql.ts';
import { both, compareColumn } from '../../../src/runtime/zero/conditions/nodes.ts';
import { existsAlong } from '../../../src/runtime/zero/rewrite.ts';
import { ZeroSql } from '../../../src/runtime/zero/sql.ts';
import { ConditionSql } from '../../../src/runtime/zero/sql/conditionSql.ts';
import { database, sql, useDatabase } from '../support/harness.ts';
import { schema } from '../support/schema.ts';

useDatabase();

const postgres = { query: async (text, values) => (await database.pool.query(text, values)).rows };

async function checkOf(userId: string) {
  const member = existsAlong(['id'], 'member', ['projectId'], compareColumn('userId', '=', userId));
  const rule = existsAlong(['projectId'], 'project', ['id'], member);
  return compileCheck(await new ZeroSql(schema).columnTypes(postgres), {
    table: schema.tables.issue,
    conditions: [both(isRow({ id: 0 }), rule)],
    columns: ['title'],
    lock: 'NO KEY UPDATE',
    queues: true,
    subqueryLocking: { isExclusive: false, queues: true },
  });
}

test.each([`o'neil`, '$1', 'a\\', `' OR ''='`, 'ann\n', 'a--b'])('%j stays a value', async (id) => {
  const check = await checkOf(id);
  expect(await check.run(postgres)).toEqual([undefined]);
  await database.pool.query(`INSERT INTO member VALUES ('anns', $1)`, [id]);
  expect(await check.run(postgres)).toMatchObject([{ row: { title: 'first' } }]);
});

test('a check finds each row through an index', async () => {
  await sql(`INSERT INTO issue SELECT n, n, '' FROM generate_series(10, 5000) n;
    INSERT INTO project SELECT n, '' FROM generate_series(10, 5000) n;
    INSERT INTO member SELECT n, 'ann' FROM generate_series(10, 5000) n; ANALYZE`);
  let plan = '';
  async function query(text, values) {
    plan = JSON.stringify(await postgres.query(`EXPLAIN ${text}`, values));
    return [{}];
  }
  await (await checkOf('ann')).run({ query });
  expect(plan.match(/(?:Seq|Index) Scan/g)).toEqual(Array(3).fill('Index Scan'));
});

test('a subquery that gets no lock is refused', async () => {
  const { where } = ConditionSql.prototype;
  vi.spyOn(ConditionSql.prototype, 'where').mockImplementation(function (condition, source) {
    const isInner = condition?.type === 'correlatedSubquery' && source.table === 'project';
    return isInner ? 'EXISTS (SELECT FROM member)' : where.call(this, condition, source);
  });
  await expect(checkOf('ann')).rejects.toThrow('cannot lock');
});

test('in the test kit, a taken unique value is a denial', async () => {
  const app = await createTestApp({
    schema,
    policies: { project: { insert: true } },
    models: { project: { mutate: mutations('project') } },
    afterTables: 'CREATE UNIQUE INDEX ON project ("ownerId")',
    seed: { project: [{ id: 'old', ownerId: 'ann' }] },
  });
  onTestFinished(app.close);
  await assertDenied(app.as({ id: 'bob' }).mutate.project.insert({ id: 'new', ownerId: 'ann' }));
});

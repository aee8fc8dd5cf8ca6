import type { State } from '../../state/rows.ts';
import type { Access } from '../calls/access.ts';
import { leavesOf, mapLeaves } from '../context/lists.ts';
import { Code, isIdentifier, toSource } from '../context/source.ts';
import type { SearchContext, Step } from '../context/types.ts';
import { type Finding, madeValues, stepsOf } from './confirm.ts';
import { setUpFor } from './testSetUp.ts';

/** A test that starts from the seed, and fails while the steps of the finding are allowed. */
export async function printTest(
  context: SearchContext,
  seeded: State,
  user: string,
  access: Access,
  finding: Finding,
): Promise<string> {
  const steps = stepsOf(finding);
  const title = `${user} cannot call ${steps.map(({ name }) => name).join(' and then ')} like this`;
  const setUp = await setUpFor(context, seeded, access, finding);
  return [
    `test(${toSource(title)}, async () => {`,
    '  await app.reset();',
    ...setUp.map((statement) => `  await app.sql(${JSON.stringify(statement)});`),
    `  const { mutate } = app.as(${toSource(access.auth)});`,
    '  await assert.rejects(async () => {',
    ...callLines(context, finding).map((line) => `    ${line}`),
    '  });',
    '});',
  ].join('\n');
}

/** A value that the server drew in the first call is another in each run, so the test looks it up. */
function callLines(context: SearchContext, { trials: [first, second] }: Finding): string[] {
  const call = ({ name: wireName, args }: Step): string => {
    const { model, name } = context.host.runtime.mutations.get(wireName)!;
    const path = [model, name].map((it) => (isIdentifier(it) ? `.${it}` : `[${toSource(it)}]`));
    return `await mutate${path.join('')}(${toSource(args)});`;
  };
  if (!second) return [call(first!.step)];

  const sent = leavesOf(second.step.args);
  const made = [...madeValues(context, first!)].filter(([value]) => sent.includes(value));
  const nameAt = (at: number): string => `made${at > 0 ? at + 1 : ''}`;
  const lookups = made.map(([value, { row, column }], at) => {
    const table = context.store.tables.get(row.table)!;
    const { sql } = table.columns.find(({ name }) => name === column)!;
    const newest = `SELECT to_json(${sql}) AS value FROM ${table.sql} ORDER BY age(xmin) LIMIT 1`;
    const type = `{ value: ${typeof value} }`;
    return `const [${nameAt(at)}] = await app.sql<${type}>(${JSON.stringify(newest)});`;
  });
  const args = mapLeaves(second.step.args, (value) => {
    const at = made.findIndex(([it]) => it === value);
    return at < 0 ? value : new Code(`${nameAt(at)}!.value`);
  });
  return [call(first!.step), ...lookups, call({ ...second.step, args })];
}

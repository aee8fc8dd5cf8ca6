import { expect, test } from 'vitest';
import { plan } from '../../../src/generator/pipeline/generate.ts';
import { createApp } from '../../support/app.ts';
import { BLOG, CORE, load, policiesOf } from './support.ts';

const POLICIES = { 'src/data/policies.ts': policiesOf('writer: {}, post: {}, reply: {}') };

const HEAD = `${CORE}
  import type { MutatorContext } from 'zerogen/core';
  import * as tables from '../generated/tables';
  const mine = serverWhere('post', (q) => q.cmp('id', ''));
  const logged = <Fn,>(fn: Fn): Fn => fn;
  const handlers = <T,>() => ({ async pin(ctx: MutatorContext, at: T) {} });
  const save = (ctx: any, row: any) => ctx.tx.mutate.post.update(row);`;

const modelsOf = (calls: Record<string, string>) =>
  Object.fromEntries(
    Object.entries(calls).map(([name, call]) => [
      `src/data/models/${name}.ts`,
      `${HEAD}\nexport const mutate = mutations(${call});`,
    ]),
  );

async function problemsOf(files: Record<string, string>) {
  const { diagnostics } = await plan({ root: createApp({ files: { ...BLOG, ...files } }).root });
  return diagnostics.map(({ place, code }) => `${/(\w+)\.ts$/.exec(place!.file)![1]} ${code}`);
}

test('each form of `mutations` is read as the runtime takes it', async () => {
  const models = modelsOf({
    bare: `'post'`,
    byTable: 'tables.post',
    custom: `'post', { pin(ctx: MutatorContext, at: number) { return save(ctx, { at }); } }`,
    asyncAlone: `'post', { async update(ctx, row) {} }`,
    plainBeside: `'post', { update: (ctx, row) => save(ctx, row), async pin(ctx, at: number) {} }`,
    made: `'post', handlers<number>()`,
    ruled: `'post', { insert: mine, update: (q, auth) => q.cmp('id', ''), delete: via('writer') }`,
    alone: '{ async pin(ctx, at: number) {} }',
  });
  const app = createApp({ files: { ...BLOG, ...POLICIES, ...models } });
  expect(await app.call('zerogen generate --quiet')).toMatchObject({ stderr: '', exitCode: 0 });
  const { project } = await plan({ root: app.root });
  const { serverOptions } = await load(app, `export * from './src/data/generated/server';`);

  expect(project.models).toHaveLength(8);
  for (const { key, mutations } of project.models) {
    const running = Object.entries(serverOptions.models[key].mutate).map(([name, handler]) => {
      const crud = handler[Symbol.for('zerogen.crud')];
      const kind = !crud ? 'custom' : crud.handler ? 'override' : 'crud';
      return `${name} ${kind} ${crud?.needsPolicy === false}`;
    });
    const read = mutations.map(({ name, kind, rules }) => `${name} ${kind} ${rules.length > 0}`);
    expect(read.sort(), key).toEqual(running.sort());
  }
  const accepts = (validator, value) => !validator['~standard'].validate(value).issues;
  const { bare, asyncAlone, made } = serverOptions.mutations;
  for (const { update } of [bare, asyncAlone]) {
    expect([accepts(update, { id: 'a' }), accepts(update, { id: 'a', title: 1 })]).toEqual([
      true,
      false,
    ]);
  }
  expect([accepts(made.pin, 1), accepts(made.pin, '1')]).toEqual([true, false]);
});

test('a handler that would run as a rule, or a rule as a handler, is an error', async () => {
  const models = modelsOf({
    a: `'post', { update: (ctx, row) => ctx.tx.mutate.post.update(row) }`,
    b: `'post', { update: (ctx, row) => save(ctx, row) }`,
    c: `'post', { delete: ({ tx }, row) => tx.mutate.post.delete(row) }`,
    d: `'post', { update: logged(async (ctx, row) => {}) }`,
    e: `'post', { insert: mine, async update(ctx, row) {} }`,
    f: `'post', { insert: mine, async pin(ctx) {} }`,
  });
  expect(await problemsOf({ ...POLICIES, ...models })).toEqual([
    ...['a', 'b', 'c', 'd', 'e'].map((name) => `${name} misread-handler`),
    'f unknown-rule',
  ]);
});

test('mutations without a rule need policies', async () => {
  const models = modelsOf({
    a: `'post'`,
    b: `'post', { async pin(ctx) {} }`,
    c: `'post', { update: (ctx, auth) => mine(ctx, auth) }`,
  });
  expect(await problemsOf(models)).toEqual(['a no-policies', 'b no-policies']);
});

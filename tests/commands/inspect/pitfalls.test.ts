import { expect, test } from 'vitest';
import { BLOG, callJson, CORE, policiesOf } from '../../generator/policies/support.ts';
import { createApp } from '../../support/app.ts';

const NOT_MINE = `(q, auth) => q.not(q.exists('writer', (it) => it.where('id', auth?.id)))`;
const IS_DUE = `(q) => q.cmp('id', '<', String(Date.now()))`;

const findings = ({ problems }: { problems: string[] }) =>
  problems.filter((it) => /clock|visitor/.test(it));

test('a clock in `read` is a note, and a visitor who passes by `not` fails only --strict-all', async () => {
  const policies = (tag: string) => ({
    'src/data/policies.ts': policiesOf(`
      ${tag}
      post: { read: [${NOT_MINE}, ${IS_DUE}], delete: ${IS_DUE} }, reply: {}, writer: {}`),
  });
  const app = createApp({ files: { ...BLOG, ...policies('') } });
  const strict = await callJson(app, 'inspect --strict');
  expect(findings(strict)).toEqual(['warning visitor-by-not', 'note clock-in-read']);
  expect(strict.exitCode).toBe(0);
  expect(strict.diagnostics.find(({ code }) => code === 'clock-in-read').message).toMatch(
    /^The policy `post.read` reads the clock with `Date.now\(\)`, .* 300 s late/,
  );
  expect(findings(await callJson(app, 'inspect --strict-all'))).toEqual([
    'error visitor-by-not',
    'note clock-in-read',
  ]);

  app.write(policies('/** @accept visitor-by-not, clock-in-read */'));
  expect(findings(await callJson(app, 'inspect'))).toEqual([]);
});

test('both are found in an app without policies', async () => {
  const queries = `${CORE}
    export const others = () => zql.post.where(serverWhere('post', ${NOT_MINE}));
    export const due = () => zql.post.where(serverWhere('post', ${IS_DUE}));`;
  const app = createApp({ files: { ...BLOG, 'src/data/queries/post.ts': queries } });
  expect(findings(await callJson(app, 'inspect'))).toEqual([
    'warning visitor-by-not',
    'note clock-in-read',
  ]);
});

import { expect, test } from 'vitest';
import { createApp } from '../../../support/app.ts';
import { PRELUDE, RandomTypes } from '../../read/types/randomTypes.ts';
import { readConstants } from '../../read/types/support.ts';
import { checkers, exportAll, LIBRARIES, projectOf, serverChecks } from './support.ts';

const SEED = Number(process.env.SEED ?? 8_204);
const TYPES = 250;

test('every export agrees with the validators on random types and values', async () => {
  const random = await RandomTypes.from(SEED);
  const types = Array.from({ length: TYPES }, () => random.type(3));
  const constants = types.map(({ text }, at) => `declare const t${at}: ${text};`);
  const main = [PRELUDE, ...random.declarations, ...constants, 'export {};'].join('\n');
  const app = createApp({ files: { 'main.ts': main }, with: LIBRARIES });
  const read = readConstants(app);
  expect(read.problems).toEqual([]);

  const project = projectOf(read);
  const { files, diagnostics } = await exportAll(project);
  const [checksOf, serverCheck] = [checkers(files), serverChecks(project)];
  const disagreements: string[] = [];
  const verdicts = { true: 0, false: 0 };
  let leftOut = 0;

  types.forEach((type, at) => {
    const checks = checksOf('query', 'q', `t${at}`);
    expect(Object.keys(checks)).toEqual(expect.arrayContaining(['zod', 'typebox']));
    if (!checks['json-schema']) leftOut++;
    const matching = random.some(8, 8, type.value);
    for (const made of [
      ...matching,
      ...[...matching, ...matching].map((it) => random.nearMiss(it)),
    ]) {
      const json = JSON.stringify(made);
      const wanted = serverCheck(`t${at}`)(JSON.parse(json));
      verdicts[wanted]++;
      for (const [library, check] of Object.entries(checks)) {
        if (check(JSON.parse(json)) === wanted) continue;
        disagreements.push(`${library} gives ${!wanted} for ${json} as ${type.text}`);
      }
    }
  });
  expect(disagreements).toEqual([]);
  expect(Math.min(verdicts.true, verdicts.false)).toBeGreaterThan(1500);
  expect(diagnostics).toHaveLength(leftOut);
  expect(TYPES - leftOut).toBeGreaterThan(100);

  app.write(files);
  expect(await app.typecheck(['zod.ts', 'typebox.ts'])).toBe('');
});

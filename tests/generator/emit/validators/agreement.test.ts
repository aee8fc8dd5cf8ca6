import * as v from 'valibot';
import { expect, test } from 'vitest';
import { createApp } from '../../../support/app.ts';
import { PRELUDE, RandomTypes } from '../../read/types/randomTypes.ts';
import { evaluate, readConstants, typesText, validatorsText } from '../../read/types/support.ts';

const SEED = Number(process.env.SEED ?? 20_240);
const TYPES = 400;

test('the compiler and the validators agree on random types and values', async () => {
  const random = await RandomTypes.from(SEED);
  const types = Array.from({ length: TYPES }, () => random.type(3));
  const declarations = PRELUDE + random.declarations.join('\n');
  const pairs = types.flatMap((type, index) => {
    const matching = random.some(4, 4, type.value);
    const values = [...matching, ...matching.concat(matching).map((it) => random.nearMiss(it))];
    return [...new Set(values.map((it) => JSON.stringify(it)))].map((json) => ({ index, json }));
  });

  const constants = types.map(({ text }, index) => `declare const t${index}: ${text};`);
  const app = createApp({
    files: {
      'tsconfig.json': '{ "compilerOptions": { "exactOptionalPropertyTypes": true } }',
      'main.ts': `${declarations.replaceAll('\nenum', '\nexport enum')}\n${constants.join('\n')}`,
      // JSON is also the text of its own type. Line n asks about pair n.
      'oracle.ts': [
        ...pairs.map(({ index, json }, at) => `const p${at}: T${index} = 0 as never as ${json};`),
        ...types.map(({ wire }, index) => `type T${index} = ${wire};`),
        `${declarations}\nexport {};`,
      ].join('\n'),
    },
  });
  const compilerOptions = { erasableSyntaxOnly: false, noUnusedLocals: false };
  const errors = await app.typecheck(['oracle.ts'], { compilerOptions });
  const refused = new Set(
    [...errors.matchAll(/^oracle\.ts\((\d+),/gm)].map(([, line]) => line! - 1),
  );
  expect([...refused].filter((at) => at >= pairs.length)).toEqual([]);

  const read = readConstants(app);
  expect(read.problems).toEqual([]);
  const text = validatorsText(read);
  const validators = evaluate(text);
  const disagreements = pairs.flatMap(({ index, json }, at) => {
    const accepted = v.safeParse(validators[`t${index}`]!, JSON.parse(json)).success;
    return accepted === refused.has(at) ? [`${accepted}: ${json} as ${types[index]!.text}`] : [];
  });
  expect(disagreements).toEqual([]);
  expect(refused.size).toBeGreaterThan(1000);
  expect(pairs.length - refused.size).toBeGreaterThan(1000);

  // The same types as columns: what is printed must be assignable to the original, and back.
  const columns = readConstants(app, { use: 'column' });
  expect(columns.problems).toEqual([]);
  const both = types.map((_, index) => {
    const printed = `Columns['t${index}']`;
    return `export const c${index} = (it: ${printed}): [typeof t${index}, ${printed}] => [it, t${index}];`;
  });
  app.write({
    'validators.ts': text,
    'out/columns.ts': typesText(columns),
    'main.ts': `import type { Columns } from './out/columns.js';${app.read('main.ts')}\n${both.join('\n')}`,
  });
  expect(await app.typecheck(['validators.ts'])).toBe('');
  expect(await app.typecheck(['main.ts'], { compilerOptions })).toBe('');
});

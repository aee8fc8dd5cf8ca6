import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import type { Argument } from '../../../../src/model/app.ts';
import { alternatives, shapesByName, wireShape } from '../../../../src/model/shapes.ts';
import { IMPORTS, readData } from './support.ts';

const column = fc.record({
  builder: fc.constantFrom(
    'string()',
    'number()',
    'boolean()',
    "enumeration<'a' | 'b'>()",
    'number<1 | 2>()',
    'json<string[]>()',
    'json<{ x: number }>()',
  ),
  steps: fc.shuffledSubarray(['.optional()', ".from('other')"]),
});

const table = fc.record({
  keys: fc.integer({ min: 1, max: 3 }),
  columns: fc.array(column, { maxLength: 6 }),
});

function modelFiles({ keys, columns }, at: number) {
  const names = Array.from({ length: keys }, (_, index) => `key${index}`);
  const members = [
    ...names.map((name) => `${name}: string()`),
    ...columns.map(({ builder, steps }, index) => `c${index}: ${builder}${steps.join('')}`),
  ];
  const define = (name: string) =>
    `table('${name}').columns({ ${members} }).primaryKey(${names.map((it) => `'${it}'`)})`;
  const model = (schema: string) => `${IMPORTS} const opaque = <T,>(value: T) => value;
    export const schema = ${schema}; export const mutate = mutations(schema, () => true);`;
  return {
    [`models/spelled${at}.ts`]: model(define(`spelled${at}`)),
    [`models/typed${at}.ts`]: model(`opaque(${define(`typed${at}`)})`),
    [`queries/row${at}.ts`]: `import type * as rows from '../generated/types';
      export const insert = (row: rows.Spelled${at}) => 0, update = (row: rows.Spelled${at}Update) => 0;`,
  };
}

test("a table's code, its type and its row types all give the same validators", async () => {
  const tables = await fc.sample(table, { seed: 4, numRuns: 25 });
  const { project, queries, mutations, problems } = await readData(
    Object.assign({}, ...tables.map(modelFiles)),
  );
  expect(problems).toEqual([]);

  const named = shapesByName(project.types);
  const columnsOf = ({ argument }: { argument: Argument | null }) => {
    const [row] = alternatives(argument!.shape, named);
    if (row?.kind !== 'object') throw new Error('A row is an object.');
    return Object.fromEntries(
      row.properties.map(({ name, shape, optional }) => {
        const values = alternatives(shape, named).filter(({ kind }) => kind !== 'undefined');
        return [name, { optional, values: new Set(values.map(wireShape)) }];
      }),
    );
  };
  tables.forEach(({ keys, columns }, at) => {
    for (const operation of ['insert', 'update']) {
      const spelled = columnsOf(mutations.get(`spelled${at}.${operation}`)!);
      expect(Object.keys(spelled)).toHaveLength(keys + columns.length);
      expect(columnsOf(mutations.get(`typed${at}.${operation}`)!)).toEqual(spelled);
      expect(columnsOf(queries.get(`row${at}.${operation}`)!)).toEqual(spelled);
    }
  });
});

// The compiled policies beside each rule in full, on Zero's engine. It needs no database, so it can
// try far more cases than tests/e2e/differential/compiledPolicies.test.ts, which runs them live.
import { expect, test } from 'vitest';
import { astOf, formatOf } from '../../../../../src/runtime/zero/ast.ts';
import { zeroEngine } from '../../../../../src/runtime/zero/engine/engine.ts';
import { syncedRows } from '../../../../../src/runtime/zero/engine/syncedRows.ts';
import { seeds, serveWorld } from './policies.ts';
import { bothForms, createCase } from './tenantCases.ts';
import { columnsOf, type World } from './world.ts';

/** What the catalog would say of the foreign keys. */
const catalogOf = (world: World) =>
  Object.fromEntries(
    Object.values(world).map((table) => {
      const typeOf = (name: string) => ({
        kind: name === 'rank' ? 'integer' : 'text',
        references: table.links
          .filter(({ column, isEnforced }) => column === name && isEnforced)
          .map(({ target }) => `${target}\0id`),
      });
      return [table.name, Object.fromEntries(columnsOf(table).map((it) => [it, typeOf(it)]))];
    }),
  );

/** The last row of a table goes, unless a foreign key promises it, so that some links lead nowhere. */
function rowsOf(world: World, name: string) {
  const links = Object.values(world).flatMap((table) => table.links);
  const isPromised = links.some(({ target, isEnforced }) => target === name && isEnforced);
  return isPromised ? world[name].rows : world[name].rows.slice(0, -1);
}

test('compiled policies give the same rows and sync the same rows, with fewer joins', async () => {
  const engine = await zeroEngine();
  const seen = { queries: 0, withRows: 0, fewerJoins: 0 };
  for (const seed of seeds(60)) {
    const { world, policies, queries, auth } = createCase(seed);
    const { runtime } = serveWorld('postgres://127.0.0.1/unused', world, policies);
    Object.defineProperty(runtime.sql, 'knownTypes', { value: { columns: catalogOf(world) } });
    const { tables } = runtime.options.schema;
    const sources = new Map(
      Object.keys(world).map((name) => [
        name,
        engine.createSource(tables[name], rowsOf(world, name)),
      ]),
    );
    const run = (ast, format) => engine.run(ast, format, sources);
    for (const query of queries) {
      const forms = await bothForms(runtime, query, auth);
      const [compiled, plain] = [forms.compiled, forms.plain].map((form) => ({
        result: run(astOf(form), formatOf(form)) as unknown[],
        synced: new Set(syncedRows(astOf(form), run).map((it) => JSON.stringify(it))),
      }));
      expect(compiled, JSON.stringify({ seed, query })).toEqual(plain);
      const joinsOf = (form) => JSON.stringify(astOf(form)).split('EXISTS').length;
      seen.queries++;
      seen.withRows += +(plain.result.length > 0);
      seen.fewerJoins += +(joinsOf(forms.compiled) < joinsOf(forms.plain));
    }
  }
  expect(seen.withRows / seen.queries).toBeGreaterThan(0.4);
  expect(seen.fewerJoins / seen.queries).toBeGreaterThan(0.4);
}, 600_000);

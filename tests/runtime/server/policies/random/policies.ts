// Random policies as plain data, and a server that has them.
import { mutations } from '../../../../../src/runtime/core/index.ts';
import { serverOf } from '../../../../../src/runtime/server/createZeroServer.ts';
import { createRuntime } from '../../../../../src/runtime/server/runtime.ts';
import { type Check, ruleOfCheck } from './checks.ts';
import { type Choices, randomRule, type Rule, toZero, valueFor } from './rules.ts';
import { columnsOf, type Dice, type Table, type World, zeroSchemaOf } from './world.ts';

export interface Grant {
  rule: Rule;
  after?: Rule;
  columns?: string[];
  set?: Record<string, unknown>;
  references?: Record<string, Rule>;
  check?: Check;
}

/** The grants by table, and by operation or `share`, which is a named permission. */
export type Policies = Record<string, Record<string, Grant[]>>;

export function randomPolicies(dice: Dice, world: World): Policies {
  const choices = { dice, world, earlier: new Set<string>() };
  const policies = Object.fromEntries(Object.keys(world).map((name) => [name, {}]));
  for (const operation of ['read', 'delete', 'update', 'insert']) {
    for (const table of Object.values(world)) {
      const count = dice.chance(0.06) ? 0 : operation === 'read' ? 1 : 1 + dice.below(3);
      policies[table.name][operation] = dice.times(count, () =>
        randomGrant(choices, table, operation),
      );
      choices.earlier.add(`${table.name}.${operation}`);
    }
  }
  return policies;
}

function randomGrant(choices: Choices, table: Table, operation: string): Grant {
  const { dice } = choices;
  const rule = (on = table.name) =>
    dice.chance(0.15) ? dice.chance(0.85) : randomRule(choices, on, 1 + dice.below(2));
  const grant: Grant = { rule: rule() };
  if (operation === 'read' || operation === 'delete') return grant;

  const plain = columnsOf(table).filter((column) => !table.key.includes(column));
  const stamps = { owner: { claim: 'id' }, state: dice.pick(['open', 'shut']), link0Id: 'a' };
  const set = dice.some(Object.entries(stamps), 0.25).filter(([name]) => plain.includes(name));
  const { column, target } = dice.pick(table.links);
  if (operation === 'update' && dice.chance(0.3)) grant.after = rule();
  if (dice.chance(0.5)) grant.columns = dice.some(plain, 0.65);
  if (set.length > 0) grant.set = Object.fromEntries(set);
  if (dice.chance(0.4)) grant.references = { [column]: rule(target) };
  return grant;
}

const mapValues = (object: object, change: (value: any, key: string) => unknown): any =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]));

function asWritten(grants: Grant[], operation: string) {
  const written = grants.map((grant) =>
    mapValues(grant, (value, field) => {
      if (field === 'set') return mapValues(value, (it) => (auth) => valueFor(it, auth));
      if (field === 'references') return mapValues(value, toZero);
      if (field === 'check') return asCheck(value);
      return field === 'columns' ? value : toZero(value);
    }),
  );
  return operation === 'read' || operation === 'share' ? written[0].rule : written;
}

const asCheck = (check: Check) => (write) => {
  const rule = toZero(ruleOfCheck(check, write));
  return typeof rule === 'boolean' ? rule : rule(write.q, write.auth);
};

export function serveWorld(database: string, world: World, policies: Policies, queries?: any) {
  const runtime = createRuntime({
    database,
    queries,
    schema: zeroSchemaOf(world),
    models: mapValues(world, (_, name) => ({ mutate: mutations(name) })),
    policies: mapValues(policies, (policy) => {
      const given = Object.entries<Grant[]>(policy).filter(([, grants]) => grants.length > 0);
      const { share, ...operations } = mapValues(Object.fromEntries(given), asWritten);
      return share === undefined ? operations : { ...operations, can: { share } };
    }),
    onOperation() {},
  });
  return { runtime, server: serverOf<any>(runtime) };
}

/** `POLICY_SEEDS=500 npx vitest run policies/random` searches further. */
export const seeds = (usual: number) =>
  Array.from({ length: Number(process.env.POLICY_SEEDS ?? usual) }, (_, at) => at + 1);

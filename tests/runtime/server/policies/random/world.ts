// Random tables and rows, as plain data, and what Zero and Postgres need to hold them.
import { seededRandom } from '../../../../support/random.ts';

export function createDice(seed: number) {
  const next = seededRandom(seed);
  const below = (count: number) => Math.floor(next() * count);
  const chance = (share: number) => next() < share;
  return {
    below,
    chance,
    pick: <T>(list: readonly T[]): T => list[below(list.length)],
    some: <T>(list: readonly T[], share: number) => list.filter(() => chance(share)),
    times: <T>(count: number, make: (at: number) => T) =>
      Array.from({ length: count }, (_, at) => make(at)),
  };
}

export type Dice = ReturnType<typeof createDice>;

export const USERS = [{ id: 'ann', level: 2 }, { id: 'bob', level: 1 }, { id: 'eve' }, null];

export const VALUES = {
  owner: ['ann', 'bob', 'eve', null],
  rank: [0, 1, 2, null],
  state: ['draft', 'open', 'shut'],
};

export const IDS = ['a', 'b', 'c', 'd', 'e'];

export interface Table {
  name: string;
  key: string[];
  /** `isEnforced` is whether Postgres knows of it. */
  links: { column: string; target: string; isEnforced: boolean }[];
  relationships: Record<string, Hop[]>;
  rows: Record<string, any>[];
}

export interface Hop {
  from: string;
  table: string;
  to: string;
  isOne: boolean;
}

export type World = Record<string, Table>;

export const columnsOf = ({ key, links }: Table) => [
  ...new Set([...key, ...links.map(({ column }) => column), ...Object.keys(VALUES)]),
];

export function createWorld(dice: Dice): World {
  const names = dice.times(2 + dice.below(2), (at) => `thing${at}`);
  const link = (column) => ({ column, target: dice.pick(names), isEnforced: dice.chance(0.5) });
  const world: World = {};
  const add = (name, key, links, keys) => {
    const values = () => Object.entries(VALUES).map(([column, all]) => [column, dice.pick(all)]);
    const targets = () => links.map(({ column }) => [column, dice.pick([...IDS, null])]);
    const rows = keys.map((own) => ({
      ...Object.fromEntries([...values(), ...targets()]),
      ...own,
    }));
    world[name] = { name, key, links, relationships: {}, rows };
  };
  for (const name of names) {
    const links = dice.times(1 + dice.below(2), (at) => link(`link${at}Id`));
    const keys = IDS.map((id) => ({ id }));
    add(name, ['id'], links, keys);
  }
  const pairs = IDS.flatMap((leftId) => IDS.map((rightId) => ({ leftId, rightId })));
  add('pair', ['leftId', 'rightId'], [link('leftId'), link('rightId')], dice.some(pairs, 0.4));

  const forth = ({ column, target }) => ({ from: column, table: target, to: 'id', isOne: true });
  const back = (table, { column }) => ({ from: 'id', table, to: column, isOne: false });
  for (const { name, links, relationships } of Object.values(world)) {
    for (const each of links) {
      relationships[each.column.replace('Id', '')] = [forth(each)];
      world[each.target].relationships[`${name}sBy${each.column}`] = [back(name, each)];
    }
  }
  const { links } = world.pair;
  for (const [near, far] of [links, links.toReversed()]) {
    const hops = [back('pair', near), { ...forth(far), isOne: false }];
    world[near.target].relationships[`across${near.column}`] = hops;
  }
  return world;
}

/** Names in Postgres differ from those in Zero, so that mixing them up fails. */
export const stored = (name: string) => `${name.toLowerCase()}_`;

export function zeroSchemaOf(world: World): any {
  const perTable = (make) =>
    Object.fromEntries(Object.values(world).map((table) => [table.name, make(table)]));
  const column = (table, name) => ({
    type: name === 'rank' ? 'number' : 'string',
    serverName: stored(name),
    ...(name === 'state'
      ? { default: { value: 'draft' } }
      : { optional: !table.key.includes(name) }),
  });
  const hop = ({ from, table, to, isOne }: Hop) => ({
    sourceField: [from],
    destSchema: table,
    destField: [to],
    cardinality: isOne ? 'one' : 'many',
  });
  return {
    tables: perTable((table) => ({
      name: table.name,
      serverName: stored(table.name),
      primaryKey: table.key,
      columns: Object.fromEntries(columnsOf(table).map((name) => [name, column(table, name)])),
    })),
    relationships: perTable(({ relationships }: Table) =>
      Object.fromEntries(Object.entries(relationships).map(([name, it]) => [name, it.map(hop)])),
    ),
  };
}

export const literal = (value: unknown) => (typeof value === 'string' ? `'${value}'` : `${value}`);

export function tablesSqlOf(world: World): string {
  const types = { rank: 'integer', state: `text NOT NULL DEFAULT 'draft'` };
  const tables = Object.values(world).map((table) => {
    const columns = columnsOf(table);
    const rows = table.rows.map((row) => `(${columns.map((name) => literal(row[name]))})`);
    return `CREATE TABLE ${stored(table.name)} (
      ${columns.map((name) => `${stored(name)} ${types[name] ?? 'text'}`)},
      PRIMARY KEY (${table.key.map(stored)}));
      INSERT INTO ${stored(table.name)} VALUES ${rows};`;
  });
  const constraints = Object.values(world).flatMap(({ name, key, links }) =>
    links
      .filter(({ isEnforced }) => isEnforced)
      .map(
        ({ column, target }) => `ALTER TABLE ${stored(name)} ADD FOREIGN KEY (${stored(column)})
          REFERENCES ${stored(target)} ON DELETE ${key.includes(column) ? 'CASCADE' : 'SET NULL'};`,
      ),
  );
  return `DROP SCHEMA public CASCADE; CREATE SCHEMA public; ${[...tables, ...constraints].join('')}`;
}

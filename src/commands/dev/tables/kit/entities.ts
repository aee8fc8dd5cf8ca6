import type { Untyped } from '../../../../runtime/zero/untyped.ts';

/** What drizzle-kit knows of a schema. 0.x nests it, and 1.0 lists it under `ddl`. */
export type Snapshot = Record<string, Untyped>;

/** A table, a column, an index or the like, in either form of snapshot. */
export interface Entity {
  /** The snapshot's own word for it, such as `columns`. */
  kind: string;
  schema: string;
  /** Empty unless it is part of a table. */
  table: string;
  name: string;
  body: Untyped;
}

const OWN_LISTS = ['schemas', 'enums', 'sequences', 'roles', 'policies', 'views', 'tables'];
const TABLE_LISTS = [
  'columns',
  'indexes',
  'foreignKeys',
  'compositePrimaryKeys',
  'uniqueConstraints',
  'checkConstraints',
  'policies',
];

export function keyOf({ kind, schema, table, name }: Omit<Entity, 'body'>): string {
  return JSON.stringify([kind, schema, table, name]);
}

export function entitiesOf(snapshot: Snapshot): Entity[] {
  const entity = (kind: string, body: Untyped, owner = body, table = ''): Entity => ({
    kind,
    schema: owner.schema || 'public',
    table,
    name: body.name ?? body,
    body,
  });
  if (snapshot.ddl) {
    return snapshot.ddl.map((it: Untyped) => entity(it.entityType, it, it, it.table));
  }
  const parts = Object.values<Untyped>(snapshot.tables).flatMap((table) =>
    TABLE_LISTS.flatMap((kind) =>
      Object.values(table[kind] ?? {}).map((it) => entity(kind, it, table, table.name)),
    ),
  );
  const own = OWN_LISTS.flatMap((kind) =>
    Object.values(snapshot[kind] ?? {}).map((it) => entity(kind, it)),
  );
  return [...own, ...parts];
}

/** A snapshot of the same form as `like`, which holds these entities and no others. */
export function snapshotOf(entities: Entity[], like: Snapshot): Snapshot {
  if (like.ddl) {
    const placed = ({ body, schema, table, name }: Entity): object => ({
      ...body,
      name,
      ...(body.schema && { schema }),
      ...(table && { table }),
    });
    return { ...like, ddl: entities.map(placed) };
  }
  const lists = (kinds: string[]): Snapshot => Object.fromEntries(kinds.map((it) => [it, {}]));
  const snapshot = { ...like, ...lists(OWN_LISTS) };
  for (const { kind, schema, name, body } of entities.filter(({ table }) => !table)) {
    const key = /^(?:schemas|roles|policies)$/.test(kind) ? name : `${schema}.${name}`;
    const own = { ...body, name, schema: schema === 'public' ? '' : schema, ...lists(TABLE_LISTS) };
    snapshot[kind][key] = kind === 'tables' ? own : body;
  }
  for (const { kind, schema, table, name, body } of entities.filter((it) => it.table)) {
    const owner = snapshot.tables[`${schema}.${table}`];
    if (owner) owner[kind][name] = { ...body, name, ...(body.tableFrom && { tableFrom: table }) };
  }
  return snapshot;
}

import { type Entity, keyOf } from './entities.ts';

/** What the database holds. A primary key is listed under `pks` too, with no name. */
export type Existing = (Omit<Entity, 'body'> & { labels: string[] | null })[];

const CONSTRAINTS = /^(?:fks|foreignKeys|unique(?:s|Constraints)|check(?:s|Constraints))$/;
const PRIMARY_KEYS = /^(?:pks|compositePrimaryKeys)$/;
const NAME_BYTES = 63;

/**
 * What a push starts from. The record alone would be wrong after a change by hand or by a
 * migration: what is gone is made again, and what is there already is taken as it should be. What
 * is neither recorded nor wanted is someone else's, and is left alone.
 */
export function startingPoint(recorded: Entity[], wanted: Entity[], existing: Existing): Entity[] {
  const found = new Map(existing.map((it) => [keyOf(it), it]));
  const known = new Map([...wanted, ...recorded].map((it) => [keyOf(it), it]));
  const recordedKeys = new Set(recorded.map(keyOf));
  const keyed = new Set(recorded.filter(isPrimaryKey).map((it) => keyOf(inCatalog(it))));

  return [...known].flatMap(([key, entity]) => {
    const place = inCatalog(entity);
    const isRecorded = recordedKeys.has(key);
    // A table has one primary key, and if that is the recorded one, it is not also the new one.
    const isAnyKey = isPrimaryKey(entity) && !isRecorded && !keyed.has(keyOf(place));
    const named = isPrimaryKey(entity) && { ...place, kind: 'constraints', name: cut(entity.name) };
    const there = found.get(keyOf(isAnyKey || isRecorded ? place : named || place));
    if (!there) return isRecorded && !isInCatalog(entity) ? entity : [];
    return there.labels ? { ...entity, body: { ...entity.body, values: there.labels } } : entity;
  });
}

function isPrimaryKey({ kind }: Entity): boolean {
  return PRIMARY_KEYS.test(kind);
}

/** 0.x lists by itself a policy that is linked to another's table, and 1.0 lists privileges. */
function isInCatalog({ kind, table }: Entity): boolean {
  return kind !== 'privileges' && (kind !== 'policies' || table !== '');
}

function inCatalog(entity: Entity): Omit<Entity, 'body'> {
  const { kind, schema } = entity;
  const table = cut(entity.table);
  if (isPrimaryKey(entity)) return { kind: 'pks', schema, table, name: '' };
  return {
    kind: CONSTRAINTS.test(kind) ? 'constraints' : kind,
    schema,
    table,
    name: cut(entity.name),
  };
}

/** As Postgres shortens a name, which that of a foreign key often needs. */
function cut(name: string): string {
  return Buffer.from(name)
    .toString('utf8', 0, NAME_BYTES)
    .replace(/\uFFFD$/, '');
}

import type { Untyped } from '../../../../runtime/zero/untyped.ts';
import { type Address, keyOf, type Kind } from '../catalog/parts.ts';

/** What drizzle-kit knows of a schema. 0.x nests it, and 1.0 lists it under `ddl`. */
export type Snapshot = Record<string, Untyped>;

/** What a snapshot says of each table, column, index and the like, by the key of its part. */
export type Entities = Map<string, Untyped>;

/** By the names of the lists in either form. */
const KINDS: Record<string, Kind> = {
  enums: 'enum',
  sequences: 'sequence',
  tables: 'table',
  views: 'view',
  columns: 'column',
  indexes: 'index',
  policies: 'policy',
  pks: 'primaryKey',
  compositePrimaryKeys: 'primaryKey',
  fks: 'constraint',
  foreignKeys: 'constraint',
  uniques: 'constraint',
  uniqueConstraints: 'constraint',
  checks: 'constraint',
  checkConstraints: 'constraint',
};

const NAME_BYTES = 63;

export function entitiesOf(snapshot: Snapshot | undefined): Entities {
  const entities: Entities = new Map();
  const add = (kind: Kind | undefined, body: Untyped, schema: string, table = ''): void => {
    if (!kind || body.isExisting) return;
    const isWhole = kind === 'table' || kind === 'view';
    const name = isWhole || kind === 'primaryKey' || kind === 'rowSecurity' ? '' : body.name;
    const address = { kind, schema: schema || 'public', table: isWhole ? body.name : table, name };
    entities.set(keyOf(shortened(address)), body);
    if (body.primaryKey === true) add('primaryKey', {}, schema, table);
    if (body.isRLSEnabled || body.isRlsEnabled) add('rowSecurity', {}, schema, body.name);
  };
  const listsIn = (owner: Snapshot): [Kind, Untyped][] =>
    Object.entries(KINDS).flatMap(([list, kind]) =>
      Object.values(owner[list] ?? {}).map((body): [Kind, Untyped] => [kind, body]),
    );

  for (const it of snapshot?.ddl ?? []) add(KINDS[it.entityType], it, it.schema, it.table);
  for (const [kind, body] of listsIn(snapshot ?? {})) {
    // A policy that is linked to another's table is listed by itself.
    add(kind, body, body.schema, /"([^"]*)"$/.exec(body.on ?? '')?.[1]);
    if (kind !== 'table') continue;
    for (const [partKind, part] of listsIn(body)) add(partKind, part, body.schema, body.name);
  }
  return entities;
}

/** As Postgres shortens a name, which that of a foreign key often needs. */
export function shortened({ kind, schema, table, name }: Address): Address {
  const cut = (text: string): string =>
    Buffer.from(text)
      .toString('utf8', 0, NAME_BYTES)
      .replace(/\uFFFD$/, '');
  return { kind, schema: cut(schema), table: cut(table), name: cut(name) };
}

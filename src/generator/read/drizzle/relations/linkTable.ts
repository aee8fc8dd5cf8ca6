import { createHash } from 'node:crypto';
import type { Column, Hop, Relationship, Table } from '../../../../model/table.ts';
import { TREE_SCHEMA } from '../../../../runtime/trees/trees.ts';

type End = 'ancestor' | 'descendant';

/** A tree's table of links, and the relationships through it. */
export function treeParts(
  table: Table,
  key: Column,
): { links: Table; relationships: Relationship[] } {
  const linksKey = `${table.key}Tree`;
  const toRow = (end: End, cardinality: Hop['cardinality']): Hop => ({
    sourceField: [`${end}Id`],
    destTable: table.key,
    destField: [key.key],
    cardinality,
  });
  const through = (name: string, from: End, to: End): Relationship => ({
    name,
    hops: [
      {
        sourceField: [key.key],
        destTable: linksKey,
        destField: [`${from}Id`],
        cardinality: 'many',
      },
      toRow(to, 'many'),
    ],
  });
  const column = (name: string, serverName: string, like: ColumnType): Column => ({
    key: name,
    serverName,
    type: like.type,
    sqlType: like.sqlType!.replace(/^serial/, 'integer').replace('serial', 'int'),
    shape: like.shape,
    nullable: false,
    optional: false,
  });
  const index = (...keys: string[]): NonNullable<Table['indexes']>[number] => ({
    columns: keys.map((name) => ({ key: name, direction: 'asc' })),
    unique: true,
  });
  return {
    links: {
      key: linksKey,
      serverSchema: TREE_SCHEMA,
      serverName: `${storedName(table)}_links`,
      source: 'drizzle',
      columns: [
        column('ancestorId', 'ancestor_id', key),
        column('descendantId', 'descendant_id', key),
        column('depth', 'depth', DEPTH),
      ],
      hiddenColumns: [],
      primaryKey: ['descendantId', 'ancestorId'],
      uniqueKeys: [],
      indexes: [index('descendantId', 'ancestorId'), index('ancestorId', 'descendantId')],
      relationships: [
        { name: 'ancestor', hops: [toRow('ancestor', 'one')] },
        { name: 'descendant', hops: [toRow('descendant', 'one')] },
      ],
    },
    relationships: [
      through('selfAndAncestors', 'descendant', 'ancestor'),
      through('selfAndDescendants', 'ancestor', 'descendant'),
    ],
  };
}

type ColumnType = Pick<Column, 'type' | 'sqlType' | 'shape'>;

const DEPTH: ColumnType = { type: 'number', sqlType: 'integer', shape: { kind: 'number' } };

/** Postgres cuts a name at 63 bytes, and tables of two schemas may share one. */
function storedName({ serverSchema, serverName }: Table): string {
  if (serverSchema === 'public' && serverName.length <= 57) return serverName;
  const hash = createHash('sha256').update(`${serverSchema}.${serverName}`).digest('hex');
  return `${serverName.slice(0, 48)}_${hash.slice(0, 8)}`;
}

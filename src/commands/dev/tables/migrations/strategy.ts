import type { Table } from '../../../../model/table.ts';
import { tableKeyOf } from '../catalog/parts.ts';
import type { Query } from '../../../migrations/query.ts';
import { readParts } from '../catalog/readParts.ts';
import { type Filters, isLeftOut } from '../kit/filters.ts';
import type { MigrationFolder } from '../../../migrations/folders.ts';
import type { Pending } from './pending.ts';
import { canRebuild } from './rebuild.ts';

interface Setting {
  isOwn: boolean;
  sources: { folders: MigrationFolder[]; filters: Filters };
  synced: Table[];
  publication: { name: string };
}

/** How the database can take the pending migrations. `owned` is what earlier pushes made. */
export async function migrationStrategy(
  query: Query,
  { isOwn, sources: { folders, filters }, synced, publication }: Setting,
  pending: Pending[],
  owned: Set<string>,
): Promise<'new' | 'catchUp' | 'rebuild' | 'skip'> {
  const unrecorded = pending.filter(({ edit }) => !edit);
  const all = folders.flatMap(({ migrations }) => migrations);
  if (all.length === 0 || unrecorded.length < all.length) return 'catchUp';

  const existing = await readParts(query);
  const tables = [...existing.values()].filter((it) => it.kind === 'table' && owned.has(it.key));
  if (tables.length === 0) {
    const isThere = ({ serverSchema: schema, serverName: table }: Table): boolean =>
      existing.has(tableKeyOf({ schema, table })) && !isLeftOut({ schema, table }, filters);
    return isOwn || !synced.some(isThere) ? 'new' : 'skip';
  }
  const isTied = [...existing.values()].some(
    (it) => isLeftOut(it, filters) && it.needs.some((key) => owned.has(key)),
  );
  const can = (isOwn || !isTied) && (await canRebuild(query, tables, publication.name, !isOwn));
  return can ? 'rebuild' : 'skip';
}

// Which seeded rows a user can update and delete. The rules say which are worth trying.
import type { StoredRow } from '../../state/rows.ts';
import { tryColumn, type Writable } from './columns.ts';
import { columnsSetIn, type Writer } from './writer.ts';

export async function tryUpdates(writer: Writer, row: StoredRow): Promise<Writable[]> {
  const { table, key, values } = row;
  const { synced, columns } = writer.context.store.tables.get(table)!;
  const open = Object.keys(synced!.columns).filter(
    (column) =>
      writer.access.byRules.holds(row.id, `update ${column}`) &&
      !Object.hasOwn(key, column) &&
      !columns.some(({ name, isGenerated }) => name === column && isGenerated),
  );
  if (open.length === 0 || !writer.canTry(table, 'update')) return [];
  const found: Writable[] = [];
  for (const column of open) {
    const writable = await tryColumn(writer, [table, column], values[column], async (value) => {
      const { outcome, trial } = await writer.write(table, 'update', { ...key, [column]: value });
      // A validator may drop the column, and `set` may replace its value.
      const isStored = trial.changes.some(
        (it) => it.row.id === row.id && it.columns.includes(column),
      );
      const isIdle = outcome === 'accepted' && !isStored && typeof values[column] !== 'object';
      return isIdle || columnsSetIn(writer.context, trial).includes(column) ? 'refused' : outcome;
    });
    if (writable) found.push(writable);
  }
  return found;
}

export async function tryDelete(writer: Writer, { id, table, key }: StoredRow): Promise<boolean> {
  if (!writer.access.byRules.holds(id, 'delete') || !writer.canTry(table, 'delete')) return false;
  return (await writer.write(table, 'delete', key)).outcome !== 'refused';
}

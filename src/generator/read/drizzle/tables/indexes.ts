import type { Index, IndexColumn } from '../../../../model/table.ts';
import type { DrizzleIndex } from '../schema/description.ts';
import type { Synced } from './context.ts';

/** A table's indexes, with each column under the key that clients use. */
export function readIndexes(
  indexes: DrizzleIndex[],
  { columns, hidden }: Pick<Synced, 'columns' | 'hidden'>,
): Index[] {
  const readPart = ({ key, direction, sqlName }: DrizzleIndex['columns'][number]): IndexColumn => {
    const isMeant = (drizzleKey: string, serverName: string): boolean =>
      drizzleKey === key || serverName === sqlName;
    for (const [name, { column }] of columns) {
      if (isMeant(name, column.serverName)) return { key: column.key, direction };
    }
    for (const [name, { serverName }] of hidden) {
      if (isMeant(name, serverName)) return { key: name, direction, hidden: true };
    }
    return { key: null, direction };
  };
  return indexes.map((index) => ({ ...index, columns: index.columns.map(readPart) }));
}

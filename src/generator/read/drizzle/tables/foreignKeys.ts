import type { ForeignKey } from '../../../../model/policies.ts';
import { compareText } from '../../../../support/text.ts';
import type { Join } from '../schema/description.ts';
import type { Synced } from './context.ts';

/** By table, in Zero's names. `synced` is in the order of the Drizzle schema's tables. */
export function foreignKeysOf(synced: (Synced | undefined)[]): Record<string, ForeignKey[]> {
  const tables = synced.filter((it) => it !== undefined);
  const keysIn = ({ columns }: Synced, names: string[]): string[] =>
    names.flatMap((name) => columns.get(name)?.column.key ?? []);

  const read = (owner: Synced, join: Join): ForeignKey => {
    const columns = keysIn(owner, join.from);
    const target = typeof join.table === 'number' ? synced[join.table] : undefined;
    const to = target ? keysIn(target, join.to) : [];
    const isWhole = target && columns.length === join.from.length && to.length === join.to.length;
    return isWhole ? { columns, target: { table: target.table.key, columns: to } } : { columns };
  };
  const entries = tables.map((owner): [string, ForeignKey[]] => {
    const keys = owner.drizzle.foreignKeys.map((join) => read(owner, join));
    const distinct = new Map(keys.map((key) => [JSON.stringify(key), key]));
    return [owner.table.key, [...distinct.values()].filter(({ columns }) => columns.length > 0)];
  });
  return Object.fromEntries(
    entries.filter(([, keys]) => keys.length > 0).sort(([a], [b]) => compareText(a, b)),
  );
}

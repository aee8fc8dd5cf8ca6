import { posix } from 'node:path';
import type { KitSettings } from '../../../../model/kitSettings.ts';
import type { Address } from '../catalog/parts.ts';

export type Filters = Pick<KitSettings, 'schemaFilter' | 'tablesFilter'>[];

/** Whether the filters of every drizzle-kit config leave a part out. */
export function isLeftOut(
  { schema, table }: Pick<Address, 'schema' | 'table'>,
  filters: Filters,
): boolean {
  const takes = ({ schemaFilter, tablesFilter }: Filters[number]): boolean =>
    passes(schema, schemaFilter) && (table === '' || passes(table, tablesFilter));
  return filters.length > 0 && !filters.some(takes);
}

/** As in drizzle-kit, a glob with `!` also lets through all that it does not match. */
function passes(name: string, globs: string[]): boolean {
  const matches = (glob: string): boolean => glob === name || posix.matchesGlob(name, glob);
  const negated = globs.filter((it) => it.startsWith('!'));
  if (negated.length > 0) return !negated.some((it) => matches(it.slice(1)));
  return globs.length === 0 || globs.some(matches);
}

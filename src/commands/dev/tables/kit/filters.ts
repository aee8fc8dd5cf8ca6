import { type KitSettings, passesGlobs } from '../../../../model/kitSettings.ts';
import type { Address } from '../catalog/parts.ts';

export type Filters = Pick<KitSettings, 'schemaFilter' | 'tablesFilter'>[];

/** Whether the filters of every drizzle-kit config leave a part out. */
export function isLeftOut(
  { schema, table }: Pick<Address, 'schema' | 'table'>,
  filters: Filters,
): boolean {
  const takes = ({ schemaFilter, tablesFilter }: Filters[number]): boolean =>
    passesGlobs(schema, schemaFilter) && (table === '' || passesGlobs(table, tablesFilter));
  return filters.length > 0 && !filters.some(takes);
}

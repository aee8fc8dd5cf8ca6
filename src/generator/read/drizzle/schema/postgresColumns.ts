import type { PostgresColumn } from '../../../../model/postgresColumn.ts';
import { applyCasing } from '../../../../runtime/drizzle/casing.ts';
import type { DrizzleTable } from './description.ts';

export function postgresColumns(table: DrizzleTable): PostgresColumn[] {
  return table.columns.map((column) => {
    const nullable = !column.notNull && !table.primaryKey.includes(column.key);
    return {
      table: `${table.schema}.${table.name}`,
      column: applyCasing(column.name, column.takesCasing ? table.casing : undefined),
      type: column.sqlType,
      ...(column.isEnum && column.enumValues && { labels: column.enumValues }),
      nullable,
      required: !nullable && !column.default && !column.generated,
    };
  });
}

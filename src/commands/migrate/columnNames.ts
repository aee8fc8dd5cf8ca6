import type { PublishedTable } from '../../generator/emit/publication/publication.ts';
import type { Project } from '../../model/project.ts';
import { sqlTable } from '../../generator/emit/publication/publicationSql.ts';
import { nameOf } from '../doctor/finding.ts';
import type { ColumnAddress } from '../migrations/renames.ts';

/** Each as `table.column`. */
export function columnNames(tables: PublishedTable[]): string[] {
  return tables.flatMap((table) => table.columns.map((it) => nameOf(table, it).slice(1, -1)));
}

/** What `tables` has and `others` lacks. A table that they lack whole is named once. */
export function onlyIn(tables: PublishedTable[], others: PublishedTable[]): string[] {
  return tables.flatMap((table) => {
    const other = others.find((it) => sqlTable(it) === sqlTable(table));
    if (!other) return nameOf(table).slice(1, -1);
    const columns = table.columns.filter((it) => !other.columns.includes(it));
    return columnNames([{ ...table, columns }]);
  });
}

/** Whether the config hides it on purpose, which a column that this commit does not know is not. */
export function isHidden(project: Project, address: ColumnAddress): boolean {
  const isThere = (table: Omit<ColumnAddress, 'column'>): boolean =>
    sqlTable(table) === sqlTable(address);
  const tables = project.tables.filter(isThere);
  if (tables.length === 0) {
    // A hand-written schema that lacks a table does not say that it is to be hidden.
    const hidden = project.schemaExport ? [] : project.hiddenTables;
    return hidden.some((table) => table.reason === 'config' && isThere(table));
  }
  const isIt = ({ serverName }: { serverName: string }): boolean => serverName === address.column;
  return (
    !tables.some(({ columns }) => columns.some(isIt)) &&
    tables.some(({ hiddenColumns }) =>
      hiddenColumns.some((it) => it.reason === 'config' && isIt(it)),
    )
  );
}

import type { Project } from '../../../../model/project.ts';
import type { Table } from '../../../../model/table.ts';
import type { Link } from '../protocol/appView.ts';

/** Each table's foreign keys. Where none is known, its relationships are used instead. */
export function linksOf({ tables, policies }: Project): Map<string, Link[]> {
  const related = tables.flatMap(relatedLinks);
  return new Map(
    tables.map(({ key }) => {
      const keys = (policies?.foreignKeys?.[key] ?? []).flatMap(({ columns, target }): Link[] =>
        target ? [{ columns, table: target.table, targetColumns: target.columns }] : [],
      );
      const links = keys.length > 0 ? keys : related.flatMap(([at, it]) => (at === key ? it : []));
      return [key, [...new Map(links.map((link) => [JSON.stringify(link), link])).values()]];
    }),
  );

  /** Each hop as a link from the side that holds the other's key. */
  function relatedLinks({ key, relationships }: Table): [string, Link][] {
    return relationships.flatMap(({ hops }) =>
      hops.flatMap(({ sourceField, destTable, destField }, at): [string, Link][] => {
        const from = hops[at - 1]?.destTable ?? key;
        const forward = { columns: sourceField, table: destTable, targetColumns: destField };
        const backward = { columns: destField, table: from, targetColumns: sourceField };
        const [near, far] = [rank(from, sourceField), rank(destTable, destField)];
        if (near === 0 && far === 0) return [];
        const isForward = far > near || (far === near && from >= destTable);
        return [isForward ? [from, forward] : [destTable, backward]];
      }),
    );
  }

  /** 2 for a table's primary key, 1 for another unique key. */
  function rank(name: string, columns: string[]): number {
    const table = tables.find(({ key }) => key === name);
    const isIn = (key: string[]): boolean => key.every((column) => columns.includes(column));
    return table && isIn(table.primaryKey) ? 2 : Number(table?.uniqueKeys.some(isIn) ?? false);
  }
}

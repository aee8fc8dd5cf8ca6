import type { StoredTree } from '../runtime/trees/storedTree.ts';
import type { Table } from './table.ts';

/** The tables that are synced: these, and the table of links of each tree among them. */
export function withLinkTables(tables: readonly Table[]): Table[] {
  return [...tables, ...tables.flatMap(({ tree }) => tree?.links ?? [])];
}

export function storedTrees(tables: readonly Table[]): StoredTree[] {
  return tables.flatMap(({ serverSchema, serverName, columns, tree }) => {
    if (!tree) return [];
    const nameOf = (column: string): string =>
      columns.find(({ key }) => key === column)!.serverName;
    return {
      schema: serverSchema,
      table: serverName,
      key: nameOf(tree.key),
      parent: nameOf(tree.parent),
      stopAt: tree.stopAt && nameOf(tree.stopAt),
      links: tree.links.serverName,
    };
  });
}

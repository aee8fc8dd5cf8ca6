// How a Zero schema tells of its trees, and what they are called in Postgres.
import type { Schema, TableSchema } from '@rocicorp/zero';

/** drizzle-kit, `dev` and a publication of all of `public` pass over this Postgres schema. */
export const TREE_SCHEMA = '_zerogen';

/** The constraint that Postgres names when it refuses a loop. */
export const LOOP_CONSTRAINT = 'zerogen_tree_loop';

export const LOOP_MESSAGE = 'cannot be moved under itself or one of its descendants';

/** An entry of `trees`, in the names of the Zero schema. Its table of links carries it as `tree`. */
export interface TreeColumns {
  table: string;
  /** The column that `parent` refers to. */
  key: string;
  parent: string;
  stopAt?: string;
}

/** The tree whose links a table holds, if it is such a table. */
export function treeOfLinks(table: TableSchema | undefined): TreeColumns | undefined {
  return (table as { tree?: TreeColumns } | undefined)?.tree;
}

export function linkTablesOf({ tables }: Schema): TableSchema[] {
  return Object.values(tables).filter(treeOfLinks);
}

export function treeOf(schema: Schema, table: string): TreeColumns | undefined {
  return treeOfLinks(schema.tables[`${table}Tree`]);
}

/** Whether a Postgres table is one that a tree's triggers keep. */
export function isTreeStorage(schema: string, name: string): boolean {
  return schema === TREE_SCHEMA && /_(?:links|nodes)$/.test(name);
}

import type { Schema } from '@rocicorp/zero';
import { qualify, quoteName } from '../drizzle/sqlText.ts';
import { linkTablesOf, TREE_SCHEMA, treeOfLinks } from './trees.ts';

/** A tree in Postgres's names, without quotes. */
export interface StoredTree {
  schema: string;
  table: string;
  key: string;
  parent: string;
  stopAt: string | undefined;
  /** The table of links in `TREE_SCHEMA`. It ends in `_links`. */
  links: string;
}

/** A tree's parts as SQL. */
export interface TreeNames {
  table: string;
  key: string;
  parent: string;
  /** Whether the chain of ancestors ends at a row of `alias`. */
  stops(alias: string): string;
  links: string;
  /** Each row's parent once more. The trigger walks and locks these, so it needs no index of the app's. */
  nodes: string;
  trigger: string;
}

export function namesOf({ schema, table, key, parent, stopAt, links }: StoredTree): TreeNames {
  const own = (suffix: string): string => qualify(TREE_SCHEMA, links.replace(/links$/, suffix));
  return {
    table: qualify(schema, table),
    key: quoteName(key),
    parent: quoteName(parent),
    stops: (alias) => (stopAt === undefined ? 'false' : `${alias}.${quoteName(stopAt)} IS TRUE`),
    links: own('links'),
    nodes: own('nodes'),
    trigger: own('keep'),
  };
}

export function storedTreesOf(schema: Schema): StoredTree[] {
  return linkTablesOf(schema).map((links) => {
    const { table, key, parent, stopAt } = treeOfLinks(links)!;
    const { columns, serverName = table } = schema.tables[table]!;
    const [, pgSchema = 'public', name] = /^(?:([^.]*)\.)?(.*)$/s.exec(serverName)!;
    const nameOf = (column: string): string => columns[column]!.serverName ?? column;
    return {
      schema: pgSchema,
      table: name!,
      key: nameOf(key),
      parent: nameOf(parent),
      stopAt: stopAt && nameOf(stopAt),
      links: links.serverName!.slice(TREE_SCHEMA.length + 1),
    };
  });
}

import type { StoredTree } from '../../../src/runtime/trees/storedTree.ts';
import { treesSql } from '../../../src/runtime/trees/treesSql.ts';

export const PAGES: StoredTree = {
  schema: 'public',
  table: 'pages',
  key: 'id',
  parent: 'parent_id',
  stopAt: 'restricted',
  links: 'pages_links',
};

/** As the publication's file has it. */
export const setUpSql = (trees = [PAGES]) =>
  `DO $all$ DECLARE pub_name name := 'zerogen'; BEGIN ${treesSql(trees)} END $all$`;

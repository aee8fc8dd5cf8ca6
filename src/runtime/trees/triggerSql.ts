// The function that keeps a tree's links, after each statement that writes its table.
//
// A writer updates the nodes of the rows that it changed, of all rows below them, and of their new
// parents. Two changes that bear on one link, or that would close a loop, meet in such a node. So
// the second waits and then looks again, or under REPEATABLE READ fails to serialize.
import { quoteText } from '../drizzle/sqlText.ts';
import { namesOf, type StoredTree, type TreeNames } from './storedTree.ts';
import { LOOP_CONSTRAINT, LOOP_MESSAGE, TREE_SCHEMA } from './trees.ts';

/**
 * As the owner, so that a writer needs no rights on the links. A plan is made once, perhaps while
 * the tables are empty, so it is held to the indexes.
 */
export const TRIGGER_SETTINGS = `SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET jit = off
SET enable_seqscan = off SET enable_sort = off SET plan_cache_mode = force_generic_plan`;

/** The types of the tree's columns, as one text. It differs once one is dropped, renamed or retyped. */
export function columnTypesSql(tree: StoredTree): string {
  const columns = [tree.key, tree.parent, tree.stopAt ?? []].flat().map(quoteText);
  return `(SELECT string_agg(attname || ' ' || typname, ', ' ORDER BY attname)
  FROM pg_attribute JOIN pg_type ON pg_type.oid = atttypid
  WHERE attrelid = to_regclass(${quoteText(namesOf(tree).table)}) AND attname IN (${columns.join(', ')}))`;
}

/** The first lines of the function, which only the database can fill in. Both arguments are SQL. */
export function triggerHeadSql(types: string, keyType: string): string {
  return `format('DECLARE types CONSTANT text := %L; '
  'subtree %2$s[]; parents %2$s[]; held %2$s[]; missing %2$s[];', ${types}, ${keyType})`;
}

/** The rest of it. No trigger names a column, so that none is in the way of a migration. */
export function triggerBody(tree: StoredTree): string {
  const names = namesOf(tree);
  return `
  changed ${names.nodes}[];
  looping text;
BEGIN
  IF TG_TABLE_SCHEMA = '${TREE_SCHEMA}' THEN
    RAISE insufficient_privilege USING MESSAGE = 'Only its triggers write the links of a tree.';
  END IF;
${clearIfColumnsChanged(tree, names)}

${findChanged(names)}

${lockNodes(names)}

${refuseLoop(tree, names)}

${relink(names)}
  RETURN NULL;
END`;
}

function clearIfColumnsChanged(tree: StoredTree, { table, links, nodes }: TreeNames): string {
  return `  -- A migration goes on without links, since wrong ones would give access.
  IF types IS DISTINCT FROM ${columnTypesSql(tree).replaceAll('\n', '\n  ')}
  THEN
    DELETE FROM ${links};
    DELETE FROM ${nodes};
    RAISE WARNING 'The tree of % has no links, as its columns have changed.', TG_TABLE_NAME
      USING HINT = 'Generate, and run the SQL of the publication.';
    RETURN NULL;
  ELSIF TG_OP = 'TRUNCATE' AND TG_RELID = to_regclass(${quoteText(table)}) THEN
    TRUNCATE ${links}, ${nodes};
    RETURN NULL;
  END IF;`;
}

function findChanged({ table, key, parent, stops, nodes }: TreeNames): string {
  const fields = `t.${key}, t.${parent}, ${stops('t')}`;
  return `  CASE TG_OP WHEN 'INSERT' THEN
    changed := ARRAY(SELECT (${fields}, true)::${nodes} FROM new_rows t);
  WHEN 'UPDATE' THEN
    changed := ARRAY(
      SELECT DISTINCT ON (id) (id, CASE WHEN sum(n) > 0 THEN parent_id END, stops, sum(n) > 0)::${nodes}
      FROM (SELECT ${fields}, 1 FROM new_rows t
        UNION ALL SELECT ${fields}, -1 FROM old_rows t) both_rows (id, parent_id, stops, n)
      GROUP BY id, parent_id, stops HAVING sum(n) <> 0 ORDER BY id, sum(n) DESC);
  WHEN 'DELETE' THEN
    changed := ARRAY(SELECT (t.${key}, NULL, false, false)::${nodes} FROM old_rows t);
  ELSE
    changed := ARRAY(SELECT node FROM ${nodes} node);
  END CASE;
  IF cardinality(changed) = 0 THEN
    RETURN NULL;
  END IF;
  -- Another trigger may have written these rows again.
  IF NOT row_security_active(${quoteText(table)}) THEN
    changed := ARRAY(
      SELECT coalesce(
        (SELECT (${fields}, true)::${nodes} FROM ${table} t WHERE t.${key} = node.id LIMIT 1),
        (node.id, NULL, false, false)::${nodes})
      FROM unnest(changed) node);
  END IF;`;
}

function lockNodes({ nodes }: TreeNames): string {
  return `  -- The new parents, and the old ones that are gone, whose nodes may now go too.
  parents := ARRAY(
    SELECT parent_id FROM unnest(changed) WHERE parent_id IS NOT NULL
    UNION SELECT old_parent.id FROM unnest(changed) node, LATERAL (
      SELECT id FROM ${nodes} WHERE NOT is_row
        AND id = (SELECT parent_id FROM ${nodes} WHERE id = node.id) OFFSET 0) old_parent);
  -- While this waits, others may add to the subtree.
  LOOP
    subtree := ARRAY(
      WITH RECURSIVE below AS (
        SELECT id FROM unnest(changed)
        UNION SELECT child.id FROM below,
          LATERAL (SELECT id FROM ${nodes} WHERE parent_id = below.id OFFSET 0) child)
      SELECT id FROM below);
    missing := ARRAY(SELECT unnest(subtree || parents) EXCEPT SELECT unnest(held));
    EXIT WHEN cardinality(missing) = 0;
    -- An upsert would not notice a node that was deleted after this transaction began.
    IF current_setting('transaction_isolation') <> 'read committed' THEN
      PERFORM FROM ${nodes} WHERE id = ANY (missing) ORDER BY id FOR UPDATE;
    END IF;
    INSERT INTO ${nodes} AS node (id) SELECT unnest(missing) ORDER BY 1
    ON CONFLICT (id) DO UPDATE SET is_row = node.is_row;
    held := held || missing;
  END LOOP;
  INSERT INTO ${nodes} SELECT * FROM unnest(changed) ON CONFLICT (id)
  DO UPDATE SET parent_id = excluded.parent_id, stops = excluded.stops, is_row = excluded.is_row;
  DELETE FROM ${nodes} node WHERE id = ANY (held) AND NOT is_row
    AND NOT EXISTS (SELECT FROM ${nodes} WHERE parent_id = node.id OFFSET 0);`;
}

/** The way up from each changed row must end at one with no parent. */
function refuseLoop({ table, parent }: StoredTree, { nodes }: TreeNames): string {
  return `  WITH RECURSIVE above AS (
    SELECT id, parent_id FROM unnest(changed)
    UNION SELECT id, (SELECT parent_id FROM ${nodes} WHERE id = above.parent_id)
    FROM above WHERE parent_id IS NOT NULL)
  SELECT id INTO looping FROM above GROUP BY id HAVING count(parent_id) = count(*) LIMIT 1;
  IF FOUND THEN
    RAISE check_violation USING CONSTRAINT = '${LOOP_CONSTRAINT}', COLUMN = ${quoteText(parent)},
      MESSAGE = format('A row of %I ${LOOP_MESSAGE}.', ${quoteText(table)}),
      DETAIL = format('The ancestors of the row %s would form a loop.', looping);
  END IF;`;
}

/** Only the links that differ are written, as each of them goes through zero-cache. */
function relink({ links, nodes }: TreeNames): string {
  return `  WITH RECURSIVE wanted (descendant_id, ancestor_id, depth, next_id) AS (
    SELECT id, id, 0, CASE WHEN NOT stops THEN parent_id END FROM ${nodes}
    WHERE id = ANY (subtree) AND is_row
    UNION ALL SELECT descendant_id, id, depth + 1, CASE WHEN NOT stops THEN parent_id END
    FROM wanted, LATERAL (SELECT * FROM ${nodes} WHERE id = next_id AND is_row OFFSET 0) node
  ), stored AS (
    -- The order keeps Postgres from scanning the other index, as it would for an empty table.
    SELECT *, ctid AS place FROM ${links} WHERE descendant_id = ANY (subtree) ORDER BY descendant_id
  ), removed AS (
    DELETE FROM ${links} WHERE ctid = ANY (ARRAY(
      SELECT max(place) FROM (SELECT descendant_id, ancestor_id, place FROM stored
        UNION ALL SELECT descendant_id, ancestor_id, NULL FROM wanted) both_links
      GROUP BY descendant_id, ancestor_id HAVING count(place) = count(*)))
  )
  INSERT INTO ${links} SELECT descendant_id, ancestor_id, depth FROM wanted
  EXCEPT SELECT descendant_id, ancestor_id, depth FROM stored
  ON CONFLICT (descendant_id, ancestor_id) DO UPDATE SET depth = excluded.depth;`;
}

// What a tree's tables should hold, worked out from the app's table alone.
import type { TreeNames } from './storedTree.ts';

/**
 * A WITH clause. It goes down from the roots, so `reached` lacks the rows in or under a loop.
 * `array_remove` takes the length off a `varchar`, which a recursive query would refuse.
 */
export function expectedSql({ table, key, parent, stops }: TreeNames): string {
  return `WITH RECURSIVE reached (id, chain) AS (
  SELECT t.${key}, array_remove(ARRAY[t.${key}], NULL) FROM ${table} t
  WHERE NOT EXISTS (SELECT FROM ${table} up WHERE up.${key} = t.${parent})
  UNION ALL SELECT t.${key}, t.${key} || CASE WHEN NOT (${stops('t')}) THEN up.chain END
  FROM reached up JOIN ${table} t ON t.${parent} = up.id
), expected_links AS (
  SELECT id AS descendant_id, ancestor_id, place::integer - 1 AS depth
  FROM reached, unnest(chain) WITH ORDINALITY AS link (ancestor_id, place)
), expected_nodes (id, parent_id, stops, is_row) AS (
  SELECT t.${key}, t.${parent}, ${stops('t')}, true FROM ${table} t
)`;
}

/** Counts the links and nodes that are wrong or missing, and names a row in or under a loop. */
export function faultsSql(names: TreeNames): string {
  return `${expectedSql(names)}
SELECT
  (SELECT count(*) FROM expected_links e FULL JOIN ${names.links} l USING (descendant_id, ancestor_id)
    WHERE e.depth IS DISTINCT FROM l.depth) AS wrong_links,
  (SELECT count(*) FROM expected_nodes e FULL JOIN (SELECT * FROM ${names.nodes} WHERE is_row) n USING (id)
    WHERE (e.parent_id, e.stops) IS DISTINCT FROM (n.parent_id, n.stops)) AS wrong_nodes,
  (SELECT min(id::text) FROM (SELECT id FROM expected_nodes EXCEPT SELECT id FROM reached) lost) AS looping`;
}

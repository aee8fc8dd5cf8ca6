// Sets up the trees in a database, or brings them up to date. The generator and the test kit share it.
import { dollarQuote, quoteText } from '../drizzle/sqlText.ts';
import { expectedSql, faultsSql } from './expectedSql.ts';
import { namesOf, type StoredTree, type TreeNames } from './storedTree.ts';
import { TREE_SCHEMA } from './trees.ts';
import { columnTypesSql, TRIGGER_SETTINGS, triggerBody, triggerHeadSql } from './triggerSql.ts';

/** By event, the rows that its trigger is shown. */
const EVENTS = {
  insert: 'REFERENCING NEW TABLE new_rows',
  update: 'REFERENCING OLD TABLE old_rows NEW TABLE new_rows',
  delete: 'REFERENCING OLD TABLE old_rows',
  truncate: '',
};

/** PL/pgSQL blocks. They change only what differs, and hold up no writer unless something does. */
export function treesSql(trees: StoredTree[]): string {
  return [removeOthers(trees), ...trees.map(treeSql)].join('\n\n');
}

/** The tree's table and its partitions, which a statement can also write directly. */
function partsSql({ table }: TreeNames): string {
  const rel = `${quoteText(table)}::regclass`;
  return `SELECT ${rel} AS rel UNION SELECT relid FROM pg_partition_tree(${rel})`;
}

/** Whether each trigger is there and enabled, with the one that guards the links. */
export function hasTriggersSql(names: TreeNames): string {
  return `(SELECT count(*) FROM pg_trigger
  WHERE tgfoid = to_regprocedure(${quoteText(`${names.trigger}()`)}) AND tgenabled IN ('O', 'A'))
  = (SELECT 1 + ${Object.keys(EVENTS).length} * count(*) FROM (${partsSql(names)}) parts)`;
}

/** It runs inside the publication's block, which has `pub_name`. Another app's trees stay. */
function removeOthers(trees: StoredTree[]): string {
  const kept = trees.map(({ links }) => quoteText(links)).join(', ');
  return `  -- Removes the trees that the config no longer has.
  DECLARE
    tree text;
  BEGIN
    FOR tree IN
      SELECT left(relname, -6) FROM pg_class
      WHERE relnamespace = to_regnamespace('${TREE_SCHEMA}') AND relkind = 'r' AND relname ~ '_links$'
        AND relname <> ALL (ARRAY[${kept}]::name[]) AND oid NOT IN (
          SELECT prrelid FROM pg_publication_rel JOIN pg_publication p ON p.oid = prpubid
          WHERE pubname <> pub_name)
    LOOP
      EXECUTE format('DROP FUNCTION IF EXISTS ${TREE_SCHEMA}.%I CASCADE', tree || '_keep');
      EXECUTE format('DROP TABLE IF EXISTS ${TREE_SCHEMA}.%I, ${TREE_SCHEMA}.%I', tree || '_links', tree || '_nodes');
    END LOOP;
  END;`;
}

/** One block, which needs nothing around it. */
export function treeSql(tree: StoredTree): string {
  const names = namesOf(tree);
  const { table, trigger } = names;
  const columns = [tree.key, tree.parent, tree.stopAt ?? []].flat().map(quoteText);
  return `  -- Keeps the links of a tree: one from each row to itself, and one to each of its ancestors.
  DECLARE
    tree CONSTANT regclass := ${quoteText(table)};
    is_forced CONSTANT boolean := row_security_active(tree);
    source text := ${dollarQuote(triggerBody(tree), 'trigger')};
    key_column record;
    faults record;
    item record;
  BEGIN
    FOR item IN SELECT col FROM unnest(ARRAY[${columns.join(', ')}]) AS col
      WHERE col NOT IN (SELECT attname FROM pg_attribute WHERE attrelid = tree)
    LOOP
      RAISE 'Table % has no column %.', tree, quote_ident(item.col) USING HINT = 'Run the migrations first.';
    END LOOP;
    SELECT atttypid, attcollation, attacl, format('%s.%I', typnamespace::regnamespace, typname) AS type
    INTO key_column FROM pg_attribute JOIN pg_type ON pg_type.oid = atttypid
    WHERE attrelid = tree AND attname = ${columns[0]};
    source := ${indent(triggerHeadSql(columnTypesSql(tree), 'key_column.type'), 4)} || source;

${createTables(names)}

    -- Row security must hide no row from its owner here.
    IF is_forced THEN
      ALTER TABLE ${table} NO FORCE ROW LEVEL SECURITY;
    END IF;
    ${indent(faultsSql(names), 4)}
    INTO faults;
    IF faults.wrong_links + faults.wrong_nodes > 0 OR faults.looping IS NOT NULL
      OR source IS DISTINCT FROM (SELECT prosrc FROM pg_proc WHERE oid = to_regprocedure(${quoteText(`${trigger}()`)}))
      OR NOT ${indent(hasTriggersSql(names), 6)}
    THEN
      IF faults.looping IS NOT NULL THEN
        RAISE 'Table % is no tree: the ancestors of the row % form a loop.', tree, faults.looping
          USING HINT = 'Give a row of that loop another parent.';
      END IF;
      LOCK ${table} IN SHARE ROW EXCLUSIVE MODE;
${createTriggers(names)}

${fill(names)}
    END IF;
    IF is_forced THEN
      ALTER TABLE ${table} FORCE ROW LEVEL SECURITY;
    END IF;

${copyGrants(names)}
  END;`;
}

/** With no foreign keys, which would be in the way of TRUNCATE and of migrations. */
function createTables({ links, nodes }: TreeNames): string {
  return `    IF (SELECT count(*) FROM pg_attribute
      WHERE (attrelid, attname) IN ((to_regclass(${quoteText(links)}), 'ancestor_id'), (to_regclass(${quoteText(nodes)}), 'id'))
        AND (atttypid, attcollation) = (key_column.atttypid, key_column.attcollation)) < 2
    THEN
      IF to_regnamespace('${TREE_SCHEMA}') IS NULL THEN
        CREATE SCHEMA ${TREE_SCHEMA};
      END IF;
      IF coalesce(to_regclass(${quoteText(links)}), to_regclass(${quoteText(nodes)})) IS NOT NULL THEN
        DROP TABLE IF EXISTS ${links}, ${nodes};
      END IF;
      EXECUTE format('
        CREATE TABLE %1$s (descendant_id %3$s, ancestor_id %3$s, depth integer NOT NULL,
          PRIMARY KEY (descendant_id, ancestor_id));
        CREATE INDEX ON %1$s (ancestor_id, descendant_id);
        CREATE TABLE %2$s (id %3$s PRIMARY KEY, parent_id %3$s,
          stops boolean NOT NULL DEFAULT false, is_row boolean NOT NULL DEFAULT false);
        CREATE INDEX ON %2$s (parent_id)',
        ${quoteText(links)}, ${quoteText(nodes)},
        concat(key_column.type, ' COLLATE ' || nullif(key_column.attcollation, 0)::regcollation));
    END IF;`;
}

function createTriggers(names: TreeNames): string {
  const { links, trigger } = names;
  const events = Object.entries(EVENTS).map(([event, rows]) => `('${event}', '${rows}')`);
  return `      EXECUTE format('CREATE OR REPLACE FUNCTION %s() RETURNS trigger LANGUAGE plpgsql AS %L
        ${indent(TRIGGER_SETTINGS, 8)}',
        ${quoteText(trigger)}, source);
      REVOKE ALL ON FUNCTION ${trigger} FROM PUBLIC;
      FOR item IN SELECT * FROM (${partsSql(names)}) parts, (VALUES
        ${events.join(',\n        ')}) events (event, rows)
      LOOP
        EXECUTE format('CREATE OR REPLACE TRIGGER zerogen_tree_%1$s AFTER %1$s ON %2$s %3$s EXECUTE FUNCTION %4$s()',
          item.event, item.rel, item.rows, ${quoteText(trigger)});
      END LOOP;
      CREATE OR REPLACE TRIGGER zerogen_tree_guard BEFORE INSERT OR UPDATE OR DELETE ON ${links}
      WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION ${trigger}();`;
}

function fill(names: TreeNames): string {
  const { links, nodes } = names;
  return `      ALTER TABLE ${links} DISABLE TRIGGER zerogen_tree_guard;
      ${indent(expectedSql(names), 6)}, removed_links AS (
        DELETE FROM ${links} l WHERE NOT EXISTS (
          SELECT FROM expected_links e WHERE (e.descendant_id, e.ancestor_id) = (l.descendant_id, l.ancestor_id))
      ), removed_nodes AS (
        DELETE FROM ${nodes} n WHERE NOT EXISTS (SELECT FROM expected_nodes e WHERE e.id = n.id)
      ), written_nodes AS (
        INSERT INTO ${nodes} TABLE expected_nodes EXCEPT TABLE ${nodes} ON CONFLICT (id)
        DO UPDATE SET parent_id = excluded.parent_id, stops = excluded.stops, is_row = true
      )
      INSERT INTO ${links} TABLE expected_links EXCEPT TABLE ${links}
      ON CONFLICT (descendant_id, ancestor_id) DO UPDATE SET depth = excluded.depth;
      ALTER TABLE ${links} ENABLE TRIGGER zerogen_tree_guard;
      ANALYZE ${links}, ${nodes};
      IF current_setting('transaction_isolation') <> 'read committed' THEN
        RAISE WARNING 'The tree of % lacks what others wrote since this transaction began.', tree
          USING HINT = 'Run this SQL once more.';
      END IF;`;
}

/** A check locks the links that it relies on, for which Postgres asks the right to update a column. */
function copyGrants({ links }: TreeNames): string {
  const readers = (rel: string, more: string): string =>
    `SELECT grantee FROM pg_class, aclexplode(coalesce(relacl, acldefault('r', relowner))${more})
        WHERE oid = ${rel} AND privilege_type = 'SELECT'`;
  const linksRel = `${quoteText(links)}::regclass`;
  return `    -- The roles that may read the table may read and lock its links, and no others.
    FOR item IN
      SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END AS role,
        wanted.grantee IS NOT NULL AS is_wanted
      FROM (${readers('tree', ' || key_column.attacl')}) wanted
      FULL JOIN (${readers(linksRel, '')}) given USING (grantee)
      WHERE (wanted.grantee IS NULL OR given.grantee IS NULL)
        AND grantee <> (SELECT relowner FROM pg_class WHERE oid = ${linksRel})
    LOOP
      EXECUTE format(CASE WHEN item.is_wanted
        THEN 'GRANT USAGE ON SCHEMA ${TREE_SCHEMA} TO %2$s; GRANT SELECT, UPDATE (depth) ON %1$s TO %2$s'
        ELSE 'REVOKE ALL ON %1$s FROM %2$s' END, ${quoteText(links)}, item.role);
    END LOOP;`;
}

function indent(text: string, spaces: number): string {
  return text.replaceAll('\n', `\n${' '.repeat(spaces)}`);
}

import { applyPublication } from '../../generator/emit/publication/publicationDiagnostics.ts';
import type { Diagnostic } from '../../model/diagnostic.ts';
import type { Table } from '../../model/table.ts';
import { storedTrees } from '../../model/trees.ts';
import { quoteText } from '../../runtime/drizzle/sqlText.ts';
import { faultsSql } from '../../runtime/trees/expectedSql.ts';
import { namesOf, type StoredTree } from '../../runtime/trees/storedTree.ts';
import { hasTriggersSql } from '../../runtime/trees/treesSql.ts';
import { columnTypesSql, triggerBody } from '../../runtime/trees/triggerSql.ts';
import { count } from '../../support/text.ts';
import type { PublicationOptions } from './checkPublication.ts';
import type { RunQuery } from './connection.ts';
import { error, nameOf, note } from './finding.ts';

interface SetUp {
  hasTable: boolean;
  hasLinks: boolean;
  /** Whether the function is the one that would be generated, for the columns as they are. */
  isCurrent: boolean;
  /** Whether this role sees all rows of the three tables. */
  mayCompare: boolean;
}

interface Faults {
  wrong_links: string;
  wrong_nodes: string;
  looping: string | null;
}

/** Whether each tree has its SQL, and the links that its rows call for. */
export async function checkTrees(
  tables: Table[],
  query: RunQuery,
  options: PublicationOptions,
): Promise<Diagnostic[]> {
  const found: Diagnostic[] = [];
  for (const table of tables) {
    for (const tree of storedTrees([table])) {
      found.push(...(await checkTree(table, tree, query, `${applyPublication(options)}.`)));
    }
  }
  return found;
}

async function checkTree(
  table: Table,
  tree: StoredTree,
  query: RunQuery,
  fix: string,
): Promise<Diagnostic[]> {
  const names = namesOf(tree);
  const subject = `The tree of ${nameOf(table)}`;
  const fail = (code: string, problem: string, advice = fix): Diagnostic[] => [
    error(code, `${subject} ${problem}.`, advice, table.place),
  ];
  // Naming a table takes the right to use its schema.
  const [closed] = await query(CLOSED_SCHEMA, [names.table, names.links]);
  const unread = note(
    'tree-not-checked',
    `${subject} was not compared with its links, as this role cannot read all of them.`,
    `Run doctor as the table's owner. A role gets its rights on the links when that SQL runs, so after a GRANT: ${fix}`,
    table.place,
  );
  if (closed) return [unread];

  const [setUp] = await query<SetUp>(setUpSql(tree), [triggerBody(tree)]);
  // Another check reports a table that is missing.
  if (!setUp!.hasTable) return [];
  if (!setUp!.hasLinks) return fail('missing-tree', 'has no table of links, so the server fails');
  if (!setUp!.isCurrent) {
    return fail('stale-tree', 'was set up for other columns, or by another release of zerogen');
  }
  const [triggers] = await query<{ ok: boolean }>(`SELECT ${hasTriggersSql(names)} AS ok`);
  if (!triggers!.ok) {
    return fail('tree-triggers', 'has a trigger that is disabled or gone, so its links go stale');
  }
  if (!setUp!.mayCompare) return [unread];

  const [faults] = await query<Faults>(faultsSql(names));
  if (faults!.looping !== null) {
    const problem = `has a loop among the ancestors of the row ${faults!.looping}`;
    return fail('tree-loop', problem, `Give a row of that loop another parent. ${fix}`);
  }
  const [links, nodes] = [Number(faults!.wrong_links), Number(faults!.wrong_nodes)];
  if (links + nodes === 0) return [];
  const wrong =
    links > 0 ? count(links, 'wrong or missing link') : 'changes that it did not follow';
  return fail('wrong-links', `has ${wrong}, from a write that fired no triggers`);
}

const CLOSED_SCHEMA = `SELECT FROM pg_namespace
  WHERE nspname IN ((parse_ident($1))[1], (parse_ident($2))[1]) AND NOT has_schema_privilege(oid, 'USAGE')`;

function setUpSql(tree: StoredTree): string {
  const names = namesOf(tree);
  const [table, links, nodes] = [names.table, names.links, names.nodes].map(
    (name) => `to_regclass(${quoteText(name)})`,
  );
  return `SELECT ${table} IS NOT NULL AS "hasTable", ${links} IS NOT NULL AND ${nodes} IS NOT NULL AS "hasLinks",
    EXISTS (SELECT FROM pg_proc WHERE oid = to_regprocedure(${quoteText(`${names.trigger}()`)})
      AND right(prosrc, length($1::text)) = $1::text
      AND strpos(prosrc, quote_literal(${columnTypesSql(tree)})) > 0) AS "isCurrent",
    has_table_privilege(${table}, 'SELECT') AND has_table_privilege(${nodes}, 'SELECT')
      AND has_table_privilege(${links}, 'SELECT') AND NOT row_security_active(${table}) AS "mayCompare"`;
}

import { sqlTable } from '../../generator/emit/publication/publicationSql.ts';
import type { Diagnostic } from '../../model/diagnostic.ts';
import { grantsOf } from '../../model/policies.ts';
import type { Project } from '../../model/project.ts';
import type { Table } from '../../model/table.ts';
import { MUTATION_TABLES } from '../../runtime/zero/cache/shardSql.ts';
import { listOf } from '../../support/text.ts';
import type { RunQuery } from './connection.ts';
import { nameOf, note } from './finding.ts';

type Command = 'SELECT' | 'INSERT' | 'UPDATE' | 'DELETE';

const COMMANDS: Command[] = ['SELECT', 'INSERT', 'UPDATE', 'DELETE'];

/** What the role that doctor connects as may do. */
export interface Rights {
  /** Quoted where it has to be. */
  role: string;
  tables: TableRights[];
}

interface TableRights extends Pick<Table, 'serverSchema' | 'serverName'> {
  /** Its schema, quoted, if the role may not use that. */
  closedSchema: string | null;
  /** On the table, or for INSERT and UPDATE on any of its columns. */
  granted: Command[];
  unreadableColumns: string[];
  /** The sequences of its `serial` columns that the role may not use, quoted. */
  closedSequences: string[];
  /** Null unless its row security applies to the role. Then, the commands that a policy allows. */
  rowSecurity: Command[] | null;
}

export async function readRights(query: RunQuery): Promise<Rights> {
  const [session] = await query<{ role: string }>('SELECT quote_ident(current_user) AS role');
  return { role: session!.role, tables: [...(await query<TableRights>(TABLE_RIGHTS))] };
}

/** These are notes, since the server may connect as another role than doctor does. */
export function checkRights(project: Project, rights: Rights, zeroSchema: string): Diagnostic[] {
  const byName = new Map(rights.tables.map((table) => [sqlTable(table), table]));
  const synced = project.tables.flatMap((table) => {
    const has = byName.get(sqlTable(table));
    return has ? { table, has, needs: neededOn(table, project) } : [];
  });
  const ofZero = rights.tables
    .filter((it) => it.serverSchema === zeroSchema && MUTATION_TABLES.test(it.serverName))
    .map((has) => ({ table: undefined, has, needs: COMMANDS }));
  const { role } = rights;

  const grants = [...synced, ...ofZero].flatMap(({ table, has, needs }) => {
    const lacks = (command: Command): boolean =>
      command === 'SELECT' && table
        ? table.columns.some(({ serverName }) => has.unreadableColumns.includes(serverName))
        : !has.granted.includes(command);
    const lacking = needs.filter(lacks);
    return [
      ...(has.closedSchema ? [`USAGE ON SCHEMA ${has.closedSchema}`] : []),
      ...(lacking.length > 0 ? [`${lacking.join(', ')} ON ${sqlTable(has)}`] : []),
      ...(needs.includes('INSERT') ? has.closedSequences : []).map(
        (it) => `USAGE ON SEQUENCE ${it}`,
      ),
    ];
  });
  const statements = [...new Set(grants)].map((grant) => `GRANT ${grant} TO ${role};`);
  return [
    ...synced.flatMap(({ table, has, needs }) => rowSecurityNote(table, has, needs, role)),
    ...(statements.length === 0
      ? []
      : [
          note(
            'missing-rights',
            `The role ${role} lacks rights that the server needs. A check also needs UPDATE on each table whose rows it locks.`,
            `If the server connects as this role, run:\n${statements.join('\n')}`,
          ),
        ]),
  ];
}

function neededOn({ key }: Table, { policies }: Project): Command[] {
  const isDenied = (operation: 'insert' | 'delete'): boolean =>
    policies !== undefined && grantsOf(policies, key, operation)?.length === 0;
  return COMMANDS.filter(
    (it) => !(it === 'INSERT' && isDenied('insert')) && !(it === 'DELETE' && isDenied('delete')),
  );
}

function rowSecurityNote(
  table: Table,
  { rowSecurity }: TableRights,
  needs: Command[],
  role: string,
): Diagnostic[] {
  if (!rowSecurity) return [];
  const denied = needs.filter((command) => !rowSecurity.includes(command));
  const none = denied.length > 0 ? ` It has no policy at all for ${listOf(denied)}.` : '';
  return [
    note(
      'row-security',
      `The row security of ${nameOf(table)} applies to the role ${role}, so a server that connects as it cannot read, lock or write the rows that this hides.${none}`,
      `Connect as the table's owner without FORCE ROW LEVEL SECURITY, or run \`ALTER ROLE ${role} BYPASSRLS\`.`,
      table.place,
    ),
  ];
}

const TABLE_RIGHTS = `
  WITH commands (command, letter) AS (
    VALUES ('SELECT', 'r'), ('INSERT', 'a'), ('UPDATE', 'w'), ('DELETE', 'd')
  )
  SELECT nspname AS "serverSchema", relname AS "serverName",
    CASE WHEN NOT has_schema_privilege(relnamespace, 'USAGE') THEN quote_ident(nspname)
    END AS "closedSchema",
    to_json(ARRAY(
      SELECT command FROM commands WHERE CASE WHEN command IN ('INSERT', 'UPDATE')
        THEN has_any_column_privilege(rel.oid, command) ELSE has_table_privilege(rel.oid, command) END
    )) AS granted,
    to_json(ARRAY(
      SELECT attname FROM pg_attribute WHERE attrelid = rel.oid AND attnum > 0 AND NOT attisdropped
        AND NOT has_column_privilege(rel.oid, attnum, 'SELECT')
    )) AS "unreadableColumns",
    to_json(ARRAY(
      SELECT seqrelid::regclass::text FROM pg_depend JOIN pg_sequence ON seqrelid = objid
      WHERE classid = 'pg_class'::regclass AND refobjid = rel.oid AND deptype = 'a'
        AND NOT has_sequence_privilege(seqrelid, 'USAGE, UPDATE')
    )) AS "closedSequences",
    CASE WHEN row_security_active(rel.oid) THEN to_json(ARRAY(
      SELECT command FROM commands WHERE EXISTS (
        SELECT FROM pg_policy, unnest(polroles) AS named
        WHERE polrelid = rel.oid AND polpermissive AND polcmd::text IN ('*', letter)
          AND CASE named WHEN 0 THEN true ELSE pg_has_role(named, 'USAGE') END
      )
    )) END AS "rowSecurity"
  FROM pg_class AS rel JOIN pg_namespace ON pg_namespace.oid = relnamespace
  WHERE relkind IN ('r', 'p') AND nspname <> 'information_schema' AND nspname !~ '^pg_'
  ORDER BY nspname, relname`;

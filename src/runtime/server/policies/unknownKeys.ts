// Foreign keys that the database has and the schema does not tell of. They go unchecked.
import type { TableSchema } from '@rocicorp/zero';
import type { Queryable } from '@rocicorp/zero/server';
import { type Grant, mayUpdate } from '../../core/rules/policies.ts';
import { qualifyTable } from '../../zero/sql/names.ts';
import { factsOf } from './foreignKeys.ts';
import type { PolicySet } from './policySet.ts';

const FOREIGN_KEYS = `SELECT wanted.name, c.confrelid::regclass::text AS target,
    to_json(ARRAY(SELECT attname FROM pg_attribute
      WHERE attrelid = c.conrelid AND attnum = ANY (c.conkey) ORDER BY attnum))::text AS columns
  FROM jsonb_each_text($1::text::jsonb) wanted (name, quoted)
  JOIN pg_constraint c ON c.conrelid = to_regclass(quoted) AND c.contype = 'f'
  WHERE c.conparentid = 0 ORDER BY 1, 3`;

const asked = new WeakSet<PolicySet>();

/** Names them once for each server. It takes a connection, which a server has first for a write. */
export async function warnOfUnknownKeys(set: PolicySet, on: Queryable): Promise<void> {
  if (asked.has(set)) return;
  asked.add(set);
  const { tables } = set.schema;
  const wanted = Object.values(tables).map((table) => [table.name, qualifyTable(table)]);
  const rows = await on
    .query(FOREIGN_KEYS, [JSON.stringify(Object.fromEntries(wanted))])
    .catch((error: unknown) => {
      asked.delete(set);
      return Promise.reject(error);
    });
  const lines = [...rows].flatMap(({ name, target, columns }) => {
    const column = uncheckedColumn(set, tables[name as string]!, JSON.parse(columns as string));
    return column === undefined ? [] : `  ${name}.${column}, which leads to ${target}`;
  });
  if (lines.length === 0) return;
  const fix = factsOf(set.schema)
    ? 'Declare each with .references() in the Drizzle schema, and generate again.'
    : 'If the schema is generated, put policies.ts in the data folder or beside the schema, and ' +
      'generate again. If it is written by hand, give each a `one` relationship.';
  console.warn(
    'zerogen: the policies do not check these foreign keys, so a user can point them at a row ' +
      `of another tenant:\n${lines.join('\n')}\n${fix} To allow any value, add ` +
      '`references: { column: true }` to the grants that write it.',
  );
}

/** A column of this constraint that some grant lets a user choose freely. */
function uncheckedColumn(set: PolicySet, table: TableSchema, stored: string[]): string | undefined {
  const columns = Object.keys(table.columns).filter((name) =>
    stored.includes(table.columns[name]!.serverName ?? name),
  );
  const isKnown = set
    .foreignKeys(table.name)
    .some((key) => !key.optIn && columns.every((name) => key.columns.includes(name)));
  if (isKnown) return undefined;
  const isUnsettled = (grant: Grant, name: string): boolean =>
    grant.rule !== false &&
    !Object.hasOwn(grant.set ?? {}, name) &&
    !columns.some((it) => Object.hasOwn(grant.references ?? {}, it));
  return columns.find((name) => {
    const isInKey = table.primaryKey.includes(name);
    const inserts = (grant: Grant): boolean => isInKey || (grant.columns?.includes(name) ?? true);
    const updates = (grant: Grant): boolean =>
      !isInKey && mayUpdate(set.given, table.name, grant, name);
    return [
      ...set.grants(table.name, 'insert').filter(inserts),
      ...set.grants(table.name, 'update').filter(updates),
    ].some((grant) => isUnsettled(grant, name));
  });
}

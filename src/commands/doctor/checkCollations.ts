import type { Diagnostic } from '../../model/diagnostic.ts';
import type { Table } from '../../model/table.ts';
import { type Catalog, syncedColumns } from './catalog.ts';
import type { RunQuery } from './connection.ts';
import { namesOf, note } from './finding.ts';

export interface Collation {
  id: number;
  /** For the database's own, its locale. */
  name: string;
  isDefault: boolean;
  isDeterministic: boolean;
  sortsByCodePoint: boolean;
}

/** Each collation is tried, since its name says little: `en_US` is plain C on Alpine. */
export async function readCollations(query: RunQuery): Promise<Collation[]> {
  const used = await query<Collation & { sqlName: string | null }>(USED_COLLATIONS);
  const found: Collation[] = [];
  for (const { sqlName, ...collation } of used) {
    const [tried] = sqlName ? await query<{ isSame: boolean }>(sameOrderAsC(sqlName)) : [];
    found.push({ ...collation, sortsByCodePoint: tried?.isSame ?? false });
  }
  return found;
}

/** Clients order text by code point, and reads in server code by the column's collation. */
export function checkCollations(
  tables: Table[],
  catalog: Catalog,
  used: Collation[],
): Diagnostic[] {
  const synced = syncedColumns(tables, catalog).filter(({ column }) => column.type === 'string');
  return used.flatMap(({ id, name, isDefault, isDeterministic, sortsByCodePoint }) => {
    const columns = synced.filter(({ actual }) => actual.collation === id);
    if (columns.length === 0 || (sortsByCodePoint && isDeterministic)) return [];
    const subject = isDefault
      ? `The database's collation is ${name}`
      : `${namesOf(columns)} ${columns.length === 1 ? 'has' : 'have'} the collation ${name}`;
    const equality = isDeterministic ? '' : ' It also takes some different texts for equal.';
    return note(
      'collation',
      `${subject}, so reads in server code sort text, and compare it with < and >, otherwise than clients, which put "Zz" before "a0".${equality}`,
      'Where server code depends on that order, as with fractional keys, give the column `COLLATE "C"`.',
      isDefault ? undefined : columns[0]!.place,
    );
  });
}

/** The column for the locale of ICU has another name from Postgres 17 on. */
const USED_COLLATIONS = `
  SELECT pg_collation.oid::int AS id, collprovider = 'd' AS "isDefault",
    collisdeterministic AS "isDeterministic",
    CASE collprovider WHEN 'd' THEN (
      SELECT coalesce(to_jsonb(db) ->> 'datlocale', to_jsonb(db) ->> 'daticulocale', datcollate)
      FROM pg_database AS db WHERE datname = current_database()
    ) ELSE collname END AS name,
    CASE WHEN has_schema_privilege(collnamespace, 'USAGE') THEN format('%I.%I', nspname, collname)
    END AS "sqlName"
  FROM pg_collation JOIN pg_namespace ON pg_namespace.oid = collnamespace
  WHERE pg_collation.oid IN (SELECT attcollation FROM pg_attribute)
  ORDER BY 1`;

function sameOrderAsC(collation: string): string {
  return `SELECT array_agg(sample ORDER BY sample COLLATE ${collation})
      = array_agg(sample ORDER BY sample COLLATE "C") AS "isSame"
    FROM unnest(ARRAY['a0', 'Zz', 'A', '_', 'a c', 'ab', '10', '9']) AS sample`;
}

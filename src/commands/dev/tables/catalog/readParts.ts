import { keyOf, type Part, type Parts } from './parts.ts';
import type { Query } from '../../../migrations/query.ts';
import { APP_SCHEMAS } from './query.ts';

const SEQUENCE_OPTIONS = `format('INCREMENT BY %s MINVALUE %s MAXVALUE %s START WITH %s CACHE %s %sCYCLE',
  seqincrement, seqmin, seqmax, seqstart, seqcache, CASE WHEN seqcycle THEN '' ELSE 'NO ' END)`;

const ROLE = (oid: string): string =>
  `CASE ${oid} WHEN 0 THEN 'PUBLIC' ELSE ${oid}::regrole::text END`;

/** `ids` are how `pg_depend` may name a part: an object's id, and for a column its number. */
const PARTS = `
  WITH relations AS (
    SELECT c.oid AS rel, c.*, nspname::text AS schema, relname::text AS table
    FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
    WHERE ${APP_SCHEMAS} AND NOT relispartition
  ), owners AS (
    SELECT objid AS sequence, refobjid AS owner, refobjsubid AS number, deptype FROM pg_depend
    WHERE classid = 'pg_class'::regclass AND refobjsubid > 0 AND deptype IN ('a', 'i')
  ), parts (kind, schema, "table", name, definition, ids, more, position) AS (
    SELECT 'table', schema, "table", ''::text, '', ARRAY[rel::text], '{}'::jsonb, rel::bigint
    FROM relations WHERE relkind IN ('r', 'p')

    UNION ALL SELECT 'rowSecurity', schema, "table", '', '', '{}', '{}', 0
    FROM relations WHERE relrowsecurity

    UNION ALL SELECT 'column', schema, "table", attname, facts::text, ARRAY[rel || '.' || attnum, d.oid::text],
      jsonb_build_object('column', facts, 'detail', (SELECT relname FROM pg_class
        WHERE oid = sequence AND relname <> format('%s_%s_seq', "table", attname)::name)), attnum
    FROM relations JOIN pg_attribute ON attrelid = rel AND attnum > 0 AND NOT attisdropped
      LEFT JOIN pg_attrdef d ON adrelid = rel AND adnum = attnum
      LEFT JOIN owners ON owner = rel AND number = attnum AND deptype = 'i'
      LEFT JOIN pg_sequence ON seqrelid = sequence,
      jsonb_build_object('type', format_type(atttypid, atttypmod), 'notNull', attnotnull,
        'default', CASE WHEN atthasdef AND attgenerated = '' THEN 'DEFAULT ' || pg_get_expr(adbin, rel) ELSE '' END,
        'collation', CASE WHEN attcollation IN (0, (SELECT typcollation FROM pg_type WHERE oid = atttypid))
          THEN '' ELSE 'COLLATE ' || attcollation::regcollation END,
        'generated', CASE attgenerated WHEN '' THEN '' ELSE format('GENERATED ALWAYS AS (%s) %s',
          pg_get_expr(adbin, rel), CASE attgenerated WHEN 's' THEN 'STORED' ELSE 'VIRTUAL' END) END,
        'identity', CASE attidentity WHEN '' THEN '' ELSE format('GENERATED %s AS IDENTITY (%s)',
          CASE attidentity WHEN 'a' THEN 'ALWAYS' ELSE 'BY DEFAULT' END, ${SEQUENCE_OPTIONS}) END
      ) AS facts
    WHERE relkind IN ('r', 'p')

    UNION ALL SELECT 'sequence', s.schema, coalesce(t.table, ''), s.table,
      format('AS %s %s', seqtypid::regtype, ${SEQUENCE_OPTIONS}), ARRAY[s.rel::text],
      jsonb_build_object('detail', attname), 0
    FROM relations s JOIN pg_sequence ON seqrelid = s.rel LEFT JOIN owners ON sequence = s.rel
      LEFT JOIN relations t ON t.rel = owner LEFT JOIN pg_attribute ON attrelid = owner AND attnum = number
    WHERE deptype IS DISTINCT FROM 'i'

    UNION ALL SELECT 'view', schema, "table", '',
      format('CREATE %sVIEW %I.%I%s AS %s', CASE relkind WHEN 'm' THEN 'MATERIALIZED ' END, schema, "table",
        ' WITH (' || array_to_string(reloptions, ', ') || ')', rtrim(pg_get_viewdef(rel), ';')),
      ARRAY[rel::text] || ARRAY(SELECT oid::text FROM pg_rewrite WHERE ev_class = rel),
      jsonb_build_object('afterwards', ARRAY(
        SELECT format('GRANT %s ON %I.%I TO %s', privilege_type, schema, "table", ${ROLE('grantee')})
        FROM aclexplode(relacl) WHERE grantee <> relowner
        UNION ALL SELECT format('REFRESH MATERIALIZED VIEW %I.%I', schema, "table")
        WHERE relkind = 'm' AND relispopulated)), rel::bigint
    FROM relations WHERE relkind IN ('v', 'm')

    UNION ALL SELECT CASE contype WHEN 'p' THEN 'primaryKey' ELSE 'constraint' END, schema, "table",
      CASE contype WHEN 'p' THEN '' ELSE conname::text END, pg_get_constraintdef(c.oid),
      ARRAY[c.oid::text, CASE WHEN contype <> 'f' THEN conindid::text END],
      jsonb_build_object('detail', conname), c.oid::bigint
    FROM relations JOIN pg_constraint c ON conrelid = rel
    WHERE contype IN ('p', 'u', 'c', 'x', 'f') AND conparentid = 0

    UNION ALL SELECT 'index', schema, "table", i.relname, pg_get_indexdef(i.oid), ARRAY[i.oid::text],
      '{}', i.oid::bigint
    FROM relations JOIN pg_index ON indrelid = rel JOIN pg_class i ON i.oid = indexrelid
    WHERE NOT EXISTS (SELECT FROM pg_constraint WHERE conindid = i.oid AND contype <> 'f')

    UNION ALL SELECT 'policy', schema, "table", polname,
      format('CREATE POLICY %I ON %I.%I AS %s FOR %s TO %s%s%s', polname, schema, "table",
        CASE WHEN polpermissive THEN 'PERMISSIVE' ELSE 'RESTRICTIVE' END,
        CASE polcmd WHEN 'r' THEN 'SELECT' WHEN 'a' THEN 'INSERT' WHEN 'w' THEN 'UPDATE'
          WHEN 'd' THEN 'DELETE' ELSE 'ALL' END,
        (SELECT string_agg(${ROLE('role')}, ', ') FROM unnest(polroles) AS role),
        ' USING (' || pg_get_expr(polqual, rel) || ')', ' WITH CHECK (' || pg_get_expr(polwithcheck, rel) || ')'),
      ARRAY[p.oid::text], '{}', p.oid::bigint
    FROM relations JOIN pg_policy p ON polrelid = rel

    UNION ALL SELECT 'trigger', schema, "table", tgname, pg_get_triggerdef(t.oid), ARRAY[t.oid::text],
      jsonb_build_object('afterwards', ARRAY(
        SELECT format('ALTER TABLE %I.%I %s TRIGGER %I', schema, "table", CASE tgenabled
          WHEN 'D' THEN 'DISABLE' WHEN 'A' THEN 'ENABLE ALWAYS' ELSE 'ENABLE REPLICA' END, tgname)
        WHERE tgenabled <> 'O')), t.oid::bigint
    FROM relations JOIN pg_trigger t ON tgrelid = rel WHERE NOT tgisinternal

    UNION ALL SELECT 'enum', nspname, '', typname, labels::text, ARRAY[t.oid::text, typarray::text],
      jsonb_build_object('labels', labels), t.oid::bigint
    FROM pg_type t JOIN pg_namespace n ON n.oid = typnamespace,
      to_jsonb(ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder)) AS labels
    WHERE typtype = 'e' AND ${APP_SCHEMAS}
  )
  SELECT (to_jsonb(parts) - 'more' || jsonb_strip_nulls(more))::text AS json FROM parts ORDER BY position`;

/** Objects with lower ids are Postgres's own. */
const DEPENDENCIES = `
  SELECT objid || coalesce('.' || nullif(objsubid, 0), '') AS id,
    refobjid || coalesce('.' || nullif(refobjsubid, 0), '') AS needs
  FROM pg_depend WHERE objid >= 16384 AND refobjid >= 16384`;

/** All that the app's schemas hold of the kinds that a push may change. */
export async function readParts(query: Query): Promise<Parts> {
  const parts: Parts = new Map();
  const byId = new Map<string, Part>();
  for (const { json } of await query(PARTS)) {
    const { ids, ...read } = JSON.parse(json);
    const part: Part = { ...read, key: keyOf(read), needs: [] };
    parts.set(part.key, part);
    for (const id of ids) byId.set(id, part);
  }
  // A view's columns are no parts of their own.
  const find = (id: string): Part | undefined => byId.get(id) ?? byId.get(id.split('.')[0]!);
  for (const { id, needs } of await query(DEPENDENCIES)) {
    const [part, needed] = [find(id), find(needs)];
    if (part && needed && part !== needed) part.needs.push(needed.key);
  }
  return parts;
}

import { qualify, quoteName, quoteText } from '../../../../runtime/drizzle/sqlText.ts';
import { type Part, sqlNameOf } from '../catalog/parts.ts';

/** One statement of a change. */
export interface Step {
  part: Part;
  sql: string;
  /** Tried if Postgres refuses `sql`. */
  otherwise?: string;
  /** It recreates a part that is not in the schema, and was dropped only to allow a change. */
  restores?: boolean;
  /** It may fail. */
  isOptional?: boolean;
}

/** A part of a table that holds no data, so that it can safely be dropped and created again. */
export function isAttachment({ kind }: Part): boolean {
  return !/^(?:table|column|enum|sequence)$/.test(kind);
}

export function createAttachment(part: Part): string[] {
  const { kind, definition, detail, afterwards = [] } = part;
  const alter = `ALTER TABLE ${sqlNameOf(part)}`;
  if (kind === 'rowSecurity') return [`${alter} ENABLE ROW LEVEL SECURITY`];
  if (kind === 'primaryKey' || kind === 'constraint') {
    return [`${alter} ADD CONSTRAINT ${quoteName(detail!)} ${definition}`];
  }
  return [isMaterialized(part) ? `${definition} WITH NO DATA` : definition, ...afterwards];
}

export function dropAttachment(part: Part): string {
  const { kind, schema, name, detail } = part;
  const table = sqlNameOf(part);
  if (kind === 'rowSecurity') return `ALTER TABLE ${table} DISABLE ROW LEVEL SECURITY`;
  if (kind === 'view') return `DROP ${isMaterialized(part) ? 'MATERIALIZED ' : ''}VIEW ${table}`;
  if (kind === 'index') return `DROP INDEX ${qualify(schema, name)}`;
  if (detail) return `ALTER TABLE ${table} DROP CONSTRAINT ${quoteName(detail)}`;
  return `DROP ${kind.toUpperCase()} ${quoteName(name)} ON ${table}`;
}

function isMaterialized({ definition }: Part): boolean {
  return definition.startsWith('CREATE MATERIALIZED');
}

export function columnDefinition(part: Part): string {
  const { type, collation, notNull, default: value, generated } = part.column!;
  const clauses = [type, collation, value, identityOf(part), generated, notNull && 'NOT NULL'];
  return [quoteName(part.name), ...clauses].filter(Boolean).join(' ');
}

/** The name of its sequence is not compared, since a rename of the table leaves it as it was. */
function identityOf({ schema, column, detail }: Part): string {
  const { identity } = column!;
  return detail ? `${identity.slice(0, -1)} SEQUENCE NAME ${qualify(schema, detail)})` : identity;
}

/** The statements for a column: those before types and sequences change, and those after. */
export function alterColumn(old: Part, part: Part, hasNewType: boolean): [Step[], Step[]] {
  const [from, to] = [old.column!, part.column!];
  const [table, name] = [sqlNameOf(part), quoteName(part.name)];
  const alter = `ALTER TABLE ${table} ALTER COLUMN ${name}`;
  const renews = (clause: 'default' | 'identity'): boolean =>
    hasNewType || from[clause] !== to[clause];
  const steps = (...all: (Omit<Step, 'part'> | false | '')[]): Step[] =>
    all.flatMap((it) => (it ? { ...it, part } : []));
  const retype = `${alter} SET DATA TYPE ${`${to.type} ${to.collation}`.trim()} USING ${name}`;
  return [
    steps(
      renews('default') && from.default && { sql: `${alter} DROP DEFAULT` },
      renews('identity') && from.identity && { sql: `${alter} DROP IDENTITY` },
      from.generated && !to.generated && { sql: `${alter} DROP EXPRESSION` },
    ),
    steps(
      hasNewType && { sql: `${retype}::${to.type}`, otherwise: `${retype}::text::${to.type}` },
      renews('default') && to.default && { sql: `${alter} SET ${to.default}` },
      to.notNull && !from.notNull && { sql: `${alter} SET NOT NULL` },
      from.notNull &&
        !to.notNull && {
          sql: `${alter} DROP NOT NULL`,
          // The publication's SQL chooses another index.
          otherwise: `ALTER TABLE ${table} REPLICA IDENTITY DEFAULT; ${alter} DROP NOT NULL`,
        },
      renews('identity') && to.identity && { sql: `${alter} ADD ${identityOf(part)}` },
      renews('identity') && to.identity && { sql: advanceSequence(table, part.name) },
    ),
  ];
}

/** Moves a column's sequences past the values that it has. After a rename it may own two. */
export function advanceSequence(table: string, column: string): string {
  const name = quoteName(column);
  return `SELECT setval(seqrelid, last)
  FROM (SELECT min(${name})::bigint AS low, max(${name})::bigint AS high FROM ${table}) AS used,
    pg_attribute JOIN pg_depend ON refobjid = attrelid AND refobjsubid = attnum JOIN pg_sequence ON seqrelid = objid,
    LATERAL (SELECT CASE WHEN seqincrement > 0 THEN high ELSE low END AS last) AS edge
  WHERE attrelid = ${quoteText(table)}::regclass AND attname = ${quoteText(column)} AND last BETWEEN seqmin AND seqmax
    AND (last - coalesce(pg_sequence_last_value(seqrelid), seqstart)::numeric) * seqincrement >= 0`;
}

/** Nothing, unless `labels` has all that the enum has, in the same order. */
export function addLabels(old: Part, labels: string[]): string[] {
  const kept = labels.filter((it) => old.labels!.includes(it));
  if (JSON.stringify(kept) !== JSON.stringify(old.labels)) return [];
  return labels.flatMap((label, at) => {
    if (kept.includes(label)) return [];
    const next = labels.slice(at).find((it) => kept.includes(it));
    const place = next === undefined ? '' : ` BEFORE ${quoteText(next)}`;
    return `ALTER TYPE ${sqlNameOf(old)} ADD VALUE IF NOT EXISTS ${quoteText(label)}${place}`;
  });
}

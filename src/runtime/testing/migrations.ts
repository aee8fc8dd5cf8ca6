// Sets the test database up from the app's migrations, and adds what only the schema has yet.
import type { Extensions } from '@electric-sql/pglite';
import { quoteName, quoteText } from '../drizzle/sqlText.ts';
import type { Migration } from '../migrations/readMigrations.ts';
import { columnDefinition, define } from './define.ts';
import type { Session } from './state/checkpoint.ts';
import type { Definitions, Table } from './tables.ts';

const CREATE_EXTENSION = /\bCREATE\s+EXTENSION\s+(?:IF\s+NOT\s+EXISTS\s+)?"?([\w-]+)/gi;

/** A second primary key, or a second constraint of one name. */
const EXISTS_ALREADY = ['42P16', '42710'];

const COLUMNS = `SELECT attname::text AS name, format_type(atttypid, atttypmod) AS type
  FROM pg_attribute WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped`;

const CONSTRAINTS = 'SELECT array_agg(oid)::text AS oids FROM pg_constraint';

const DROP_DUPLICATE_KEYS = `SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname) AS statement
  FROM pg_constraint added WHERE contype IN ('u', 'f') AND oid <> ALL($1::text::oid[]) AND conparentid = 0
    AND EXISTS (SELECT FROM pg_constraint old WHERE old.oid = ANY($1::text::oid[])
      AND (old.conrelid, old.contype, old.conkey, old.confrelid) = (added.conrelid, added.contype, added.conkey, added.confrelid))`;

/** Those that the migrations create and that come with PGlite. */
export async function extensionsOf(migrations: Migration[]): Promise<Extensions> {
  const text = migrations.flatMap(({ statements }) => statements).join('\n');
  const extensions: Extensions = {};
  for (const [, name] of text.matchAll(CREATE_EXTENSION)) {
    const key = name!.toLowerCase().replaceAll('-', '_');
    for (const module of [`@electric-sql/pglite/contrib/${key}`, `@electric-sql/pglite/${key}`]) {
      // Postgres names one that is missing, when the migration gets there.
      const found = (await import(/* @vite-ignore */ module).catch(() => ({})))[key];
      if (found?.setup) extensions[key] = found;
    }
  }
  return extensions;
}

export async function applyMigrations(db: Session, migrations: Migration[]): Promise<void> {
  const { rows } = await db.query<{ search_path: string }>('SHOW search_path');
  for (const { file, statements } of migrations) {
    for (const statement of statements) await define(db, statement, { file });
  }
  // A migration from pg_dump empties it. In production, that ends with its connection.
  await db.query("SELECT set_config('search_path', $1, false)", [rows[0]!.search_path]);
}

/** The statement for an enum or a sequence, or if it exists, those for an enum's new members. */
export async function missingOf(
  db: Session,
  item: Definitions['shared'][number],
): Promise<string[]> {
  const { name, statement, members = [] } = item;
  const exists = 'SELECT WHERE coalesce(to_regtype($1)::oid, to_regclass($1)::oid) IS NOT NULL';
  if ((await db.query(exists, [name])).rows.length === 0) return [statement];
  const addMember = (member: string, at: number): string => {
    const place = at + 1 < members.length ? ` BEFORE ${quoteText(members[at + 1]!)}` : '';
    return `ALTER TYPE ${name} ADD VALUE IF NOT EXISTS ${quoteText(member)}${place}`;
  };
  return members.map(addMember).reverse();
}

/**
 * Adds the columns and constraints that a table lacks, or gives false if it does not exist. What is
 * there stays as the migrations made it, since that is what production has.
 */
export async function completeTable(db: Session, table: Table): Promise<boolean> {
  const { rows } = await db.query<{ name: string; type: string }>(COLUMNS, [table.name]);
  if (rows.length === 0) return false;
  for (const column of table.columns) {
    const found = rows.find(({ name }) => quoteName(name) === column.name);
    if (found) column.type = found.type;
    else await define(db, `ALTER TABLE ${table.name} ADD COLUMN ${columnDefinition(column)}`);
  }
  for (const constraint of table.constraints) {
    await define(db, `ALTER TABLE ${table.name} ADD ${constraint}`, { ignore: EXISTS_ALREADY });
  }
  return true;
}

/** Gives a function that drops each later key whose columns have such a key already. */
export async function keepMigratedKeys(db: Session): Promise<() => Promise<void>> {
  const { oids } = (await db.query<{ oids: string }>(CONSTRAINTS)).rows[0]!;
  return async () => {
    const { rows } = await db.query<{ statement: string }>(DROP_DUPLICATE_KEYS, [oids]);
    for (const { statement } of rows) await define(db, statement);
  };
}

// While a check runs, triggers note each written row. So only the written tables are read again.
import { quoteText } from '../../drizzle/sqlText.ts';
import { listRelations, type Relation, type Session } from './checkpoint.ts';
import type { Row } from './rows.ts';

/** A row as Postgres prints it, and as JSON. */
export type RawRow = [text: string, values: Row];

/** The rows of each table and the last value of each sequence, by their quoted names. */
export interface Snapshot {
  tables: Record<string, RawRow[]>;
  sequences: Record<string, string | null>;
}

export interface Writes {
  /** The rows that each written table has now, by its oid. */
  tables: Record<string, RawRow[]> | null;
  /** The rows that something other than a write hook wrote. */
  direct: [oid: string, values: Row][] | null;
  sequences: Snapshot['sequences'] | null;
}

/** While this setting is `on`, writes are noted as a hook's. */
export const IN_HOOK = 'zerogen.in_hook';

const LOG = '_zerogen_check.writes';

const rowsSql = (table: string): string =>
  `SELECT coalesce(json_agg(json_build_array(ROW(t.*)::text, t.*)), '[]') FROM ONLY ${table} t`;

const sequencesSql = (relations: Relation[]): string => {
  const names = relations.filter((it) => it.isSequence).map(({ name }) => quoteText(name));
  return `SELECT json_object_agg(name, pg_sequence_last_value(id)::text)
    FROM unnest(ARRAY[${names}]::text[], ARRAY[${names}]::regclass[]) given (name, id)`;
};

export async function takeSnapshot(db: Session, given?: Relation[]): Promise<Snapshot> {
  const relations = given ?? (await listRelations(db));
  const names = relations.filter((it) => !it.isSequence).map(({ name }) => name);
  const [result] = await db.exec(
    `SELECT to_json(ARRAY[${names.map((name) => `(${rowsSql(name)})`)}]::json[]) AS tables,
      (${sequencesSql(relations)}) AS sequences`,
  );
  const { tables, sequences } = result!.rows[0]!;
  return {
    tables: Object.fromEntries(names.map((name, at) => [name, tables[at]])),
    sequences: sequences ?? {},
  };
}

export async function startWriteLog(db: Session, relations: Relation[]): Promise<void> {
  const triggers = relations
    .filter((it) => !it.isSequence)
    .map(
      ({ name }) => `
      CREATE TRIGGER zerogen_check AFTER INSERT OR UPDATE OR DELETE ON ${name}
        FOR EACH ROW EXECUTE FUNCTION _zerogen_check.note();
      CREATE TRIGGER zerogen_check_truncate AFTER TRUNCATE ON ${name}
        EXECUTE FUNCTION _zerogen_check.note();`,
    );
  const take = `
    DECLARE written oid; found json; oids oid[]; tables json[]; direct json;
    BEGIN
      WITH taken AS (DELETE FROM ${LOG} RETURNING *)
      SELECT array_agg(DISTINCT relation), json_agg(json_build_array(relation, content)) FILTER (WHERE content IS NOT NULL)
        INTO oids, direct FROM taken;
      FOREACH written IN ARRAY coalesce(oids, '{}') LOOP
        EXECUTE format(${quoteText(rowsSql('%s'))}, written::regclass) INTO found;
        tables := array_append(tables, found);
      END LOOP;
      RETURN json_build_object('direct', direct, 'sequences', (${sequencesSql(relations)}),
        'tables', (SELECT json_object_agg(id, content) FROM unnest(oids, tables) given (id, content)));
    END`;
  await db.exec(`
    CREATE SCHEMA _zerogen_check;
    CREATE UNLOGGED TABLE ${LOG} (relation oid, content json);
    CREATE FUNCTION _zerogen_check.note() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER AS $$
    BEGIN
      INSERT INTO ${LOG} VALUES (TG_RELID, CASE
        WHEN current_setting('${IN_HOOK}', true) = 'on' OR TG_OP = 'TRUNCATE' THEN NULL
        WHEN TG_OP = 'INSERT' THEN to_json(NEW) ELSE to_json(OLD) END);
      RETURN NULL;
    END $$;
    CREATE FUNCTION _zerogen_check.take() RETURNS json LANGUAGE plpgsql AS ${quoteText(take)};
    ${triggers.join('')}`);
}

/** What has been written since the last call. */
export async function takeWrites(db: Session): Promise<Writes> {
  const [result] = await db.exec('SELECT _zerogen_check.take() AS writes');
  return result!.rows[0]!.writes;
}

/** PGlite has no autovacuum, so dead rows would make each call slower than the last. */
export async function vacuum(db: Session, tables: string[]): Promise<void> {
  await db.exec(`VACUUM ${[LOG, ...tables].join(', ')}`);
}

export async function stopWriteLog(db: Session): Promise<void> {
  await db.exec('SET LOCAL client_min_messages = warning; DROP SCHEMA _zerogen_check CASCADE');
}

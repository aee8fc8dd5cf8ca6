import { quoteName } from '../../../../runtime/drizzle/sqlText.ts';
import { splitStatements } from '../../../migrations/statements.ts';
import {
  addressOf,
  keyOf,
  type Part,
  type Parts,
  sqlNameOf,
  tableKeyOf,
} from '../catalog/parts.ts';
import { attempt, type Query, type SqlError } from '../../../migrations/query.ts';
import { silenceTriggers } from '../catalog/query.ts';
import { readParts } from '../catalog/readParts.ts';
import { entitiesOf } from './entities.ts';
import type { KitSchema } from './kit.entry.ts';

const ALREADY_THERE = /^(?:42710|42P06)$/;

/**
 * The schema's parts in Postgres's own words. Within a savepoint that is then undone, what has their
 * names is moved aside, and drizzle-kit's SQL makes them. So they can use the database's extensions,
 * functions and other tables, and drizzle-kit is never asked how to change anything.
 */
export async function readWanted(
  query: Query,
  schema: KitSchema,
  existing: Parts,
  owns: (part: Part) => boolean,
): Promise<Parts> {
  const entities = entitiesOf(schema.snapshot);
  const isWanted = (part: Part): boolean =>
    [part.key, tableKeyOf(part), keyOf({ ...part, kind: 'view', name: '' })].some((key) =>
      entities.has(key),
    );
  // A function that takes an enum would not accept a second enum of the same name.
  const staysInPlace = ({ kind, key, table, labels }: Part): boolean =>
    kind === 'enum'
      ? JSON.stringify(entities.get(key)?.values) === JSON.stringify(labels)
      : !(kind === 'table' || kind === 'view' || (kind === 'sequence' && table === ''));

  await query('SAVEPOINT wanted');
  // zero-cache's event triggers would describe all tables after each statement.
  await silenceTriggers(query);
  const tempSchemas = new Map<string, string>();
  for (const part of existing.values()) {
    if (part.kind === 'policy' && entities.has(part.key) && !entities.has(tableKeyOf(part))) {
      await query(`DROP POLICY ${quoteName(part.name)} ON ${sqlNameOf(part)}`);
    }
    if (!(isWanted(part) || owns(part)) || staysInPlace(part)) continue;
    const tempSchema = tempSchemas.get(part.schema) ?? `_zerogen_${tempSchemas.size}`;
    if (!tempSchemas.has(part.schema)) await query(`CREATE SCHEMA ${tempSchema}`);
    tempSchemas.set(part.schema, tempSchema);
    await query(
      `ALTER ${part.kind === 'enum' ? 'TYPE' : 'TABLE'} ${sqlNameOf(part)} SET SCHEMA ${tempSchema}`,
    );
  }
  await createSchema(query, schema);
  const parts = await readParts(query);
  await query('ROLLBACK TO wanted; RELEASE wanted');
  return new Map([...parts].filter(([, part]) => isWanted(part)));
}

/** drizzle-kit 0.x puts foreign keys before their indexes, so what fails is tried again at the end. */
export async function createSchema(
  query: Query,
  { snapshot, statements }: KitSchema,
): Promise<void> {
  const schemas = new Set([...entitiesOf(snapshot).keys()].map((key) => addressOf(key).schema));
  let open = [
    ...[...schemas].map((it) => `CREATE SCHEMA ${quoteName(it)}`),
    ...statements.flatMap(splitStatements),
  ];
  while (open.length > 0) {
    const errors: SqlError[] = [];
    for (const statement of open) {
      const error = await attempt(query, () => query(statement));
      const isThere =
        /^CREATE (?:SCHEMA|TYPE|ROLE) /.test(statement) && ALREADY_THERE.test(error?.code ?? '');
      if (error && !isThere) errors.push(error);
    }
    if (errors.length === open.length) throw errors[0];
    open = errors.map(({ statement }) => statement!);
  }
}

import { qualify, quoteName } from '../../../../runtime/drizzle/sqlText.ts';
import { entitiesOf, type Entity, keyOf, type Snapshot, snapshotOf } from './entities.ts';
import { type Existing, startingPoint } from './startingPoint.ts';

/** A table or column that goes, and one that comes, which may be the same. */
export interface Rename {
  from: Omit<Entity, 'body'>;
  to: Omit<Entity, 'body'>;
}

export interface PlanRequest {
  /** What was pushed last. */
  recorded: Snapshot | undefined;
  existing: Existing;
  /** Tables come before their columns. */
  renames: Rename[];
}

export interface MigrationPlan {
  snapshot: Snapshot;
  statements: string[];
  possibleRenames: Rename[];
}

type Diff = (from: Snapshot, to: Snapshot) => Promise<string[]>;

/** Columns may need these until they have been altered. */
const DROPPED_LAST = /^(?:schemas|enums|sequences|roles)$/;

/**
 * drizzle-kit prompts for a rename when one step both drops and creates things of a kind. So it is
 * given steps that do only one of the two.
 */
export async function planMigration(
  snapshot: Snapshot,
  { recorded, existing, renames }: PlanRequest,
  diff: Diff,
): Promise<MigrationPlan> {
  const wanted = entitiesOf(snapshot);
  const isSameKit = recorded && Boolean(recorded.ddl) === Boolean(snapshot.ddl);
  const found = startingPoint(isSameKit ? entitiesOf(recorded) : [], wanted, existing);
  const before = renames.reduce(withRename, found);

  const gone = without(before, wanted);
  const lingering = gone.filter(({ kind }) => DROPPED_LAST.test(kind));
  const steps = [
    before,
    without(before, without(gone, lingering)),
    [...wanted, ...lingering],
    wanted,
  ];
  const statements = renames.flatMap(renameStatements);
  for (let at = 1; at < steps.length; at++) {
    const [from, to] = [steps[at - 1]!, steps[at]!].map((it) => snapshotOf(it, snapshot));
    statements.push(...(await diff(structuredClone(from!), structuredClone(to!))));
  }
  return {
    snapshot,
    statements: statements.map(forTransaction).filter(Boolean),
    possibleRenames: possibleRenames(gone, without(wanted, before)),
  };
}

function without(entities: Entity[], others: Entity[]): Entity[] {
  const keys = new Set(others.map(keyOf));
  return entities.filter((it) => !keys.has(keyOf(it)));
}

function possibleRenames(gone: Entity[], created: Entity[]): Rename[] {
  const fits = (from: Entity, to: Entity): boolean =>
    from.kind === to.kind &&
    (from.kind === 'tables' ||
      (from.kind === 'columns' && from.schema === to.schema && from.table === to.table));
  const place = ({ kind, schema, table, name }: Entity): Rename['from'] => ({
    kind,
    schema,
    table,
    name,
  });
  return ['tables', 'columns']
    .flatMap((kind) => gone.filter((it) => it.kind === kind))
    .flatMap((from) =>
      created.filter((to) => fits(from, to)).map((to) => ({ from: place(from), to: place(to) })),
    );
}

/** Keys and indexes keep their names, as in Postgres. The steps then replace those that differ. */
function withRename(entities: Entity[], { from, to }: Rename): Entity[] {
  return entities.map((it) => {
    if (keyOf(it) === keyOf(from)) return { ...it, ...to };
    const isPart = from.kind === 'tables' && it.schema === from.schema && it.table === from.name;
    if (isPart) return { ...it, schema: to.schema, table: to.name };
    const isInTable =
      from.kind === 'columns' && it.schema === from.schema && it.table === from.table;
    if (!isInTable || !Array.isArray(it.body.columns)) return it;
    const columns = it.body.columns.map((name: unknown) => (name === from.name ? to.name : name));
    return { ...it, body: { ...it.body, columns } };
  });
}

function renameStatements({ from, to }: Rename): string[] {
  const [old, name] = [from.name, to.name].map(quoteName);
  if (from.kind === 'columns') {
    return [`ALTER TABLE ${qualify(from.schema, from.table)} RENAME COLUMN ${old} TO ${name};`];
  }
  const schema = quoteName(to.schema);
  const move = [
    `CREATE SCHEMA IF NOT EXISTS ${schema};`,
    `ALTER TABLE ${qualify(from.schema, from.name)} SET SCHEMA ${schema};`,
  ];
  return [
    ...(from.schema === to.schema ? [] : move),
    ...(old === name ? [] : [`ALTER TABLE ${qualify(to.schema, from.name)} RENAME TO ${name};`]),
  ];
}

/** drizzle-kit's own order drops a constraint that `CASCADE` has already taken. */
function forTransaction(statement: string): string {
  return statement
    .trim()
    .replace(/^((?:CREATE (?:UNIQUE )?|DROP )INDEX) CONCURRENTLY/, '$1')
    .replace(/^CREATE SCHEMA "/, 'CREATE SCHEMA IF NOT EXISTS "')
    .replace(/^(ALTER TYPE .*? ADD VALUE) '/, "$1 IF NOT EXISTS '")
    .replace(/^(ALTER TABLE .*? DROP CONSTRAINT|DROP INDEX) "/, '$1 IF EXISTS "');
}

import { isDeepStrictEqual } from 'node:util';
import { splitStatements } from '../../migrations/statements.ts';
import { Problem } from '../base/problem.ts';
import {
  type Address,
  addressOf,
  describePart,
  keyOf,
  type Part,
  type Parts,
  tableKeyOf,
} from './catalog/parts.ts';
import { readParts } from './catalog/readParts.ts';
import type { PushRecord } from './catalog/record.ts';
import type { Editor } from './changes/editor.ts';
import { addLabels } from './changes/partSql.ts';
import { stepsTo } from './changes/steps.ts';
import { type Entities, entitiesOf } from './kit/entities.ts';
import { type Filters, isLeftOut } from './kit/filters.ts';
import type { KitSchema } from './kit/kit.entry.ts';
import { readWanted } from './kit/readWanted.ts';

export interface Fitting {
  schema: KitSchema;
  filters: Filters;
  /** The keys of what earlier pushes made. */
  owned: Set<string>;
  pushed: PushRecord['parts'];
  /** The schema as of the last migration that has run. */
  migrated: Entities;
}

/** Changes the database until it has the Drizzle schema's parts, and gives those. */
export async function fitSchema(editor: Editor, fitting: Fitting): Promise<Parts> {
  const { schema, owned, pushed, migrated } = fitting;
  const entities = entitiesOf(schema.snapshot);
  // These are never dropped, and what follows may need them.
  for (const it of schema.statements.flatMap(splitStatements)) {
    if (/^CREATE (?:SCHEMA|ROLE) /.test(it)) await editor.attempt(() => editor.run(it));
  }
  let existing = await readParts(editor.query);
  const labels = [...existing.values()].flatMap((it) =>
    it.labels && entities.has(it.key) ? addLabels(it, entities.get(it.key).values) : [],
  );
  for (const it of labels) await editor.run(it);
  if (labels.length > 0) existing = await readParts(editor.query);

  const leftOver = leftOverTables(migrated, entities);
  // What a migration made of the schema's tables is the schema's too.
  const isMigrated = (part: Part): boolean =>
    migrated.has(part.key) && (entities.has(tableKeyOf(part)) || leftOver.has(tableKeyOf(part)));
  const owns = (part: Part): boolean =>
    !isOthers(part, fitting) && (owned.has(part.key) || isMigrated(part));
  const wanted = await readWanted(editor.query, schema, existing, owns);
  const accepts = (found: Part, { key, definition }: Part): boolean => {
    const [asked, got = asked] = pushed?.[key] ?? [];
    if (got === found.definition) return asked === definition;
    // A migration has refined it, and production has that.
    return migrated.has(key) && isDeepStrictEqual(migrated.get(key), entities.get(key));
  };
  const steps = stepsTo(existing, { wanted, owns, accepts });
  const foreign = steps.find(({ part }) => isOthers(part, fitting));
  if (foreign) throw leftOutProblem(`change ${describePart(foreign.part)}`);
  // What an earlier schema had, and this one has not, need not come back.
  await editor.take(
    steps.map((it) => ({ ...it, isOptional: it.restores && migrated.has(it.part.key) })),
  );
  return wanted;
}

/**
 * A table of the migrations that the schema lacks stays, as the schema may be only a part of
 * drizzle-kit's. But one whose index another table now has was renamed since.
 */
function leftOverTables(migrated: Entities, entities: Entities): Set<string> {
  const named = (all: Entities): Address[] =>
    [...all.keys()].map(addressOf).filter(({ kind }) => kind === 'index');
  const nameOf = (it: Address): string => keyOf({ ...it, table: '' });
  const taken = new Set(named(entities).map(nameOf));
  return new Set(
    named(migrated)
      .filter((it) => taken.has(nameOf(it)))
      .map(tableKeyOf),
  );
}

/** The keys of what `dev` has made from the schema. */
export function ownedBy({ parts, snapshot }: PushRecord): Set<string> {
  return new Set(parts ? Object.keys(parts) : entitiesOf(snapshot).keys());
}

/** Whether drizzle-kit's filters leave a part out, and `dev` did not create it as a stub. */
export function isOthers(
  part: Address,
  { schema, filters }: Pick<Fitting, 'schema' | 'filters'>,
): boolean {
  const isStub = (key: string): boolean => {
    const stub = addressOf(key);
    return stub.table === '' ? key === keyOf(part) : tableKeyOf(stub) === tableKeyOf(part);
  };
  return isLeftOut(part, filters) && !schema.stubs.some(isStub);
}

export function leftOutProblem(action: string): Problem {
  return new Problem({
    code: 'push-failed',
    message: `This would ${action}, which drizzle-kit's filters leave out. Nothing was changed.`,
    fix: 'Make this change by hand, or in a migration.',
  });
}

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
import type { Query } from './catalog/query.ts';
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

  // What a migration made of the schema's tables is the schema's too. Other tables may be another config's.
  const owns = (part: Part): boolean =>
    !isOthers(part, fitting) &&
    (owned.has(part.key) || (migrated.has(part.key) && entities.has(tableKeyOf(part))));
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
  await editor.take(steps);
  return wanted;
}

/** Throws unless the catalog shows the wanted parts. Gives what to record of them. */
export async function verify(
  query: Query,
  wanted: Parts,
): Promise<NonNullable<PushRecord['parts']>> {
  const found = await readParts(query);
  const [step] = stepsTo(found, { wanted, owns: () => false, accepts: () => true }).filter(
    ({ part }) =>
      found.get(part.key)?.definition !== wanted.get(part.key)?.definition && wanted.has(part.key),
  );
  if (step) {
    throw new Problem({
      code: 'push-failed',
      message: `After the push, ${describePart(step.part)} would not be as the schema has it. Nothing was changed.`,
      fix: 'If the file of `--after-tables` changes it, make that change in the schema.',
    });
  }
  return Object.fromEntries(
    [...wanted.values()].map(({ key, definition }) => {
      const got = found.get(key)!.definition;
      return [key, got === definition ? [definition] : [definition, got]];
    }),
  );
}

/** The keys of what `dev` has made from the schema. */
export function ownedBy({ parts, snapshot }: PushRecord): Set<string> {
  return new Set(parts ? Object.keys(parts) : entitiesOf(snapshot).keys());
}

/** Whether the filters leave a part out, and it is no stub of ours. */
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

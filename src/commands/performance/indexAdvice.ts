import type { Plan } from '../../generator/pipeline/generate.ts';
import type { Diagnostic } from '../../model/diagnostic.ts';
import type { QueryShape } from '../../model/queryShape.ts';
import type { Table } from '../../model/table.ts';
import { count } from '../../support/text.ts';
import { columnsParameter, drizzleIndex, sqlIndex } from './indexText.ts';
import { findLookups, type Lookup } from './lookups.ts';
import {
  declaredIndexes,
  type MissingIndex,
  missingIndexes,
  serves,
  type UsableIndex,
} from './missingIndexes.ts';
import { RowSources } from './rowSources.ts';

export interface PlannedApp extends Pick<Plan, 'project' | 'stored' | 'options'> {
  /** Of generated and native queries. */
  queries: QueryShape[];
}

/** A table's indexes, or undefined when they are not known. */
export type IndexesOf = (table: Table) => UsableIndex[] | undefined;

const USES_SHOWN = 2;

/** One note for each table that lacks indexes, with a line to paste for each of them. */
export function indexAdvice(
  app: PlannedApp,
  indexesOf: IndexesOf = declaredIndexes,
  isWanted: (lookup: Lookup) => boolean = () => true,
): Diagnostic[] {
  const lookups = lookupsOf(app);
  return app.project.tables.flatMap((table) => {
    const existing = indexesOf(table);
    const own = lookups.filter((it) => it.table === table.key);
    const missing = (existing ? missingIndexes(table, own, existing) : []).filter((index) =>
      index.lookups.some(isWanted),
    );
    const declared = declaredIndexes(table) ?? [];
    const isDeclared = (index: MissingIndex): boolean =>
      index.lookups.every((lookup) => declared.some((it) => serves(it.columns, lookup, table)));
    return [
      ...unmigratedNote(table, missing.filter(isDeclared)),
      ...missingNote(
        table,
        missing.filter((index) => !isDeclared(index)),
        app,
      ),
    ];
  });
}

/** For `add`: the indexes that the new rules and queries need. */
export function newIndexAdvice(before: PlannedApp, after: PlannedApp): Diagnostic[] {
  const known = new Set(lookupsOf(before).map(({ neededBy }) => neededBy));
  return indexAdvice(after, declaredIndexes, ({ neededBy }) => !known.has(neededBy));
}

/** For `inspect`, where only a database can tell which of the needed indexes are there. */
export function unknownIndexesNote(app: PlannedApp): Diagnostic[] {
  const keysOnly: IndexesOf = ({ indexes, primaryKey, uniqueKeys }) =>
    indexes
      ? undefined
      : [primaryKey, ...uniqueKeys].map((keys) => ({
          columns: keys.map((key) => ({ key, direction: 'asc' })),
          unique: true,
        }));
  const tables = indexAdvice(app, keysOnly).length;
  if (tables === 0) return [];
  return [
    {
      severity: 'note',
      code: 'unknown-indexes',
      message: `The rules and queries need indexes on ${count(tables, 'table')}, and a Zero schema does not say which exist.`,
      fix: 'Run `zerogen doctor`, which asks the database.',
    },
  ];
}

function lookupsOf({ project, queries }: PlannedApp): Lookup[] {
  return findLookups(project, queries, new RowSources(project));
}

function missingNote(table: Table, missing: MissingIndex[], app: PlannedApp): Diagnostic[] {
  if (missing.length === 0) return [];
  const stored = app.stored.find(({ key, isSynced }) => isSynced && key === table.key);
  const parameter = stored && columnsParameter(app.options.root, stored);
  const lines = missing.flatMap(({ columns, lookups }) =>
    stored
      ? [`// For ${usesOf(lookups)}.`, drizzleIndex(table, columns, stored, parameter ?? 'table')]
      : [`-- For ${usesOf(lookups)}.`, sqlIndex(table, columns)],
  );
  const inDrizzle = parameter
    ? "Add to the Drizzle table's third argument"
    : 'Give the Drizzle table a third argument, `(table) => [...]`, with';
  const where = stored ? inDrizzle : 'Add to a migration';
  const place = stored?.place ?? table.place;
  return [
    {
      severity: 'note',
      code: 'missing-index',
      ...(place && { place }),
      message: `\`${table.key}\` lacks ${indexCount(missing)}, so one user's cost can grow with everyone's rows.`,
      fix: [`${where}:`, ...lines].join('\n'),
    },
  ];
}

function unmigratedNote(table: Table, missing: MissingIndex[]): Diagnostic[] {
  if (missing.length === 0) return [];
  return [
    {
      severity: 'note',
      code: 'missing-index',
      ...(table.place && { place: table.place }),
      message: `The database lacks ${indexCount(missing)} that the Drizzle schema gives \`${table.key}\`, for ${usesOf(missing.flatMap((it) => it.lookups))}.`,
      fix: 'Run the migrations.',
    },
  ];
}

function indexCount(missing: MissingIndex[]): string {
  return missing.length === 1 ? 'an index' : `${missing.length} indexes`;
}

/** A name cannot break out of the comment that this goes into. */
function usesOf(lookups: Lookup[]): string {
  const uses = [...new Set(lookups.map(({ neededBy }) => neededBy.replace(/\s/g, ' ')))];
  const more = uses.length - USES_SHOWN;
  return more > 0 ? `${uses.slice(0, USES_SHOWN).join(', ')} and ${more} more` : uses.join(' and ');
}

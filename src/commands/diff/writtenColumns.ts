import type { Model } from '../../model/app.ts';
import type { Shape } from '../../model/shape.ts';
import { resolveShape, unionOf } from '../../model/shapes.ts';
import type { Change } from './change.ts';
import { defined, Fit } from './fit.ts';
import type { ColumnEntry, Manifest } from './readManifest.ts';

/**
 * A column that holds less is safe to read, so its migration could go first. But while old clients
 * still write the old values, it has to go last.
 */
export function holdBackWrittenColumns(
  changes: readonly Change[],
  before: Manifest,
  after: Manifest,
  models: readonly Model[],
): Change[] {
  const writers = writersOfNarrowedColumns(before, after, models);
  return changes.map((change) => {
    const writer = change.kind === 'column' && !change.breaking && writers.get(change.name);
    if (!writer) return change;
    const message = `${change.message}, but old clients send more to \`${writer}\``;
    return { ...change, breaking: true, order: 'contract', message };
  });
}

/** By `table.column`, an old mutation of that table whose field of that name no longer fits. */
function writersOfNarrowedColumns(
  before: Manifest,
  after: Manifest,
  models: readonly Model[],
): Map<string, string> {
  const newTakesOld = new Fit(before.types, after.types);
  const tablesByModel = new Map(models.map(({ key, table }) => [key, table]));
  const writers = new Map<string, string>();

  for (const [mutation, { shape }] of before.mutations) {
    const table = tablesByModel.get(mutation.split('.')[0]!);
    const argument = shape && resolveShape(shape, before.types);
    if (!table || argument?.kind !== 'object') continue;
    for (const field of argument.properties) {
      const was = before.tables.get(table)?.columns.get(field.name);
      const is = after.tables.get(table)?.columns.get(field.name);
      if (!was || !is || writers.has(`${table}.${field.name}`)) continue;
      const isRefused = (values: Shape): boolean =>
        newTakesOld.misfit(defined(values, before.types), valuesOf(is)) !== undefined;
      if (isRefused(valuesOf(was)) && isRefused(field.shape)) {
        writers.set(`${table}.${field.name}`, mutation);
      }
    }
  }
  return writers;
}

function valuesOf({ shape, nullable }: ColumnEntry): Shape {
  return nullable ? unionOf([shape, { kind: 'null' }]) : shape;
}

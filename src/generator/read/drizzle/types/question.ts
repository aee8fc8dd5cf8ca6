import type { Shape } from '../../../../model/shape.ts';
import type { TypeCall } from '../load/typeCalls.ts';
import type { ExportPath } from '../schema/description.ts';
import type { Synced, SyncedColumn } from '../tables/context.ts';
import type { DrizzleSource } from '../source/source.ts';
import { mayBeCast } from './enumCasts.ts';

/** A column whose TypeScript type only the compiler knows. */
export interface Question {
  label: string;
  table: Synced;
  synced: SyncedColumn;
  /** What the SQL type alone says. */
  sqlShape: Shape;
  /**
   * `compiled` is a column that compiled code may have made, with or without `$type`. `cast` has an
   * `enum` list whose type may say more than its values.
   */
  origin: '$type' | 'override' | 'customType' | 'compiled' | 'cast';
  /** Its `$type` call, whose argument is the answer unless that is generic. */
  call?: TypeCall & { dimensions: number };
  /** The way to its type through the exports, for which Drizzle's declarations must be read. */
  path: ExportPath;
}

export function questionOf(
  table: Synced,
  synced: SyncedColumn,
  { config, inputs }: DrizzleSource,
): Question | undefined {
  const { key, typeCall, isCustom, isEnum, enumValues } = synced.drizzle;
  const base = {
    label: `column \`${table.key}.${key}\``,
    table,
    synced,
    sqlShape: synced.column.shape,
  };
  if (synced.override) {
    const path = below(config.path!, 'tables', table.key, key, 'schema', 'customType');
    return { ...base, origin: 'override', path };
  }

  const path = below(table.drizzle.path, '_', 'columns', key, '_', 'data');
  if (typeCall) {
    const call = { ...inputs.typeCalls[typeCall.id]!, dimensions: typeCall.dimensions };
    return { ...base, origin: '$type', call, path };
  }
  if (isCustom) return { ...base, origin: 'customType', path };
  if (enumValues && !isEnum && mayBeCast(enumValues, inputs.texts)) {
    return { ...base, origin: 'cast', path };
  }
  const mayHaveType = inputs.hasCompiledColumns && !enumValues;
  return mayHaveType ? { ...base, origin: 'compiled', path } : undefined;
}

function below({ file, names }: ExportPath, ...more: string[]): ExportPath {
  return { file, names: [...names, ...more] };
}

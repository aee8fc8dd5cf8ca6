import type { Shape } from '../../../../model/shape.ts';
import type { Column, ColumnDefault, JsonValue } from '../../../../model/table.ts';
import { predictDefault } from './defaults.ts';
import type { MappedType } from './sqlTypes.ts';

const EMPTY = { string: '', number: 0, boolean: false, json: {} };

/**
 * What a client shows in a column with `$defaultFn` or `$onUpdate`, until the server answers. A
 * nullable column needs no placeholder, but any other must not be null meanwhile.
 */
export function placeholderFor(
  column: Column,
  mapped: MappedType | undefined,
  constant: JsonValue | undefined,
): ColumnDefault | undefined {
  const known =
    mapped && constant !== undefined && predictDefault({ kind: 'value', value: constant }, mapped);
  if (known || column.optional) return known || undefined;
  const now = mapped && predictDefault({ kind: 'sql', text: 'now()' }, mapped);
  return now ?? { value: emptyValue(column.shape) ?? EMPTY[column.type] };
}

function emptyValue(shape: Shape): JsonValue | undefined {
  if (shape.kind === 'union') return emptyValue(shape.members[0]!);
  if (shape.kind === 'literal') return shape.value;
  return shape.kind === 'array' ? [] : undefined;
}

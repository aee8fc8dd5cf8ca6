import type { JsonValue } from '../../../../model/table.ts';
import type { DrizzleColumn, DrizzleDefault } from '../schema/description.ts';
import { type ColumnObject, kindOf } from '../../../../runtime/drizzle/objects.ts';
import { describeConversion } from './describeConversion.ts';
import { tagsOf } from './limitedColumns.ts';
import { TYPE_CALL } from './protocol.ts';
import {
  bracketsOf,
  elementOf,
  insertDefaultOf,
  layersOf,
  takesCasing,
} from '../../../../runtime/drizzle/columns.ts';

export function describeColumn(key: string, column: ColumnObject): DrizzleColumn {
  const layers = layersOf(column);
  const element = elementOf(column);
  const brackets = bracketsOf(column);
  const isCustom = element.columnType === 'PgCustomColumn';
  const typed = layers.findIndex(({ config }) => config[TYPE_CALL] !== undefined);

  return {
    key,
    name: column.name,
    takesCasing: takesCasing(key, column),
    sqlType: column.getSQLType() + '[]'.repeat(brackets),
    enumValues: element.enumValues?.length ? element.enumValues.map(String) : undefined,
    isEnum: element.columnType.startsWith('PgEnum'),
    isCustom,
    conversion: isCustom ? describeConversion(element) : undefined,
    notNull: column.notNull,
    default: describeDefault(column),
    functions: describeFunctions(column),
    generated: generatedBy(column),
    tags: layers.flatMap(tagsOf),
    typeCall:
      typed < 0
        ? undefined
        : { id: layers[typed]!.config[TYPE_CALL] as number, dimensions: typed + brackets },
  };
}

function generatedBy({ generated, generatedIdentity }: ColumnObject): DrizzleColumn['generated'] {
  if (generated) return 'stored';
  return generatedIdentity?.type === 'always' ? 'identity' : undefined;
}

function describeFunctions(column: ColumnObject): DrizzleColumn['functions'] {
  const onInsert = insertDefaultOf(column);
  const onUpdate = Boolean(column.onUpdateFn);
  if (!onInsert && !onUpdate) return undefined;
  return { onInsert: Boolean(onInsert), onUpdate, constant: onInsert && literalOf(onInsert) };
}

/** Read from the function's source, since calling it could give a secret or a new value each time. */
function literalOf(make: () => unknown): JsonValue | undefined {
  const body = /^\(\) => \(?(.*?)\)?$/s.exec(String(make))?.[1] ?? '';
  const json = body.replace(/"(?:\\.|[^"\\])*"|'([^'\\]*)'|([\w$]+):/g, (same, text, key) => {
    if (key) return `"${key}":`;
    return text === undefined ? same : JSON.stringify(text);
  });
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}

function describeDefault(column: ColumnObject): DrizzleDefault | undefined {
  const value = column.default;
  if (column.generatedIdentity || /^(small|big)?serial\d?$/i.test(column.getSQLType())) {
    return { kind: 'computed' };
  }
  if (value === undefined || value === null) return undefined;
  if (kindOf(value) === 'SQL') {
    const text = sqlText(value);
    return text === undefined ? { kind: 'computed' } : { kind: 'sql', text };
  }
  try {
    const json = JSON.stringify(value, (_, item) => {
      if (typeof item === 'number' && !Number.isFinite(item)) throw new RangeError('Not JSON.');
      return typeof item === 'bigint' ? String(item) : item;
    });
    return { kind: 'value', value: JSON.parse(json) };
  } catch {
    return { kind: 'computed' };
  }
}

/** The text of an `sql` template, unless it has parameters. */
function sqlText(chunk: unknown): string | undefined {
  const { value, queryChunks } = Object(chunk);
  if (kindOf(chunk) === 'StringChunk') return [value].flat().join('');
  if (kindOf(chunk) !== 'SQL') return undefined;
  const texts: (string | undefined)[] = queryChunks.map(sqlText);
  return texts.includes(undefined) ? undefined : texts.join('');
}

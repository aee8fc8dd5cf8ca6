import type { Column, ColumnDefault, JsonValue, ZeroType } from '../../../../model/table.ts';
import { ts } from '../../compiler/ts.ts';
import type { AppReading, Pending } from '../reading/reading.ts';
import type { TableFacts } from './tableSyntax.ts';

const ZERO_TYPES: readonly ZeroType[] = ['string', 'number', 'boolean', 'json'];

/** Reads a table from its type: a builder's, or that of a table in a finished schema. */
export function tableFromType(
  reading: AppReading,
  type: ts.Type | undefined,
  node: ts.Node,
): TableFacts | undefined {
  const table = reading.propertyType(type, 'schema') ?? type;
  const literal = (name: string): JsonValue | undefined =>
    literalOf(reading, reading.propertyType(table, name));
  const name = literal('name');
  const columnsType = reading.propertyType(table, 'columns');
  if (typeof name !== 'string' || !columnsType) return undefined;

  const columns = columnsType
    .getProperties()
    .map(({ name: key }) => columnOf(reading, name, key, columnsType, node));
  if (columns.length === 0 || !columns.every((column) => column !== undefined)) return undefined;
  const serverName = literal('serverName');
  const uniqueKeys = literal('uniqueKeys');
  return {
    name,
    serverName: typeof serverName === 'string' ? serverName : undefined,
    columns,
    primaryKey: namesIn(literal('primaryKey')),
    uniqueKeys: Array.isArray(uniqueKeys) ? uniqueKeys.map(namesIn) : [],
  };
}

function columnOf(
  reading: AppReading,
  table: string,
  key: string,
  columns: ts.Type,
  node: ts.Node,
): Pending<Column> | undefined {
  const column = reading.propertyType(columns, key);
  const literal = (name: string): JsonValue | undefined =>
    literalOf(reading, reading.propertyType(column, name));
  const type = ZERO_TYPES.find((name) => name === literal('type'));
  if (!type) return undefined;

  const serverName = literal('serverName');
  const optional = literal('optional') === true;
  const fallback = literal('default') as ColumnDefault | undefined;
  const custom = reading.propertyType(column, 'customType');
  const label = `\`${table}.${key}\``;
  return (shapes) => ({
    key,
    serverName: typeof serverName === 'string' ? serverName : key,
    type,
    shape: custom ? shapes.read(custom, { node, use: 'column', label }) : { kind: type },
    nullable: optional,
    optional,
    ...(fallback && { default: fallback }),
    place: reading.placeOf(node),
  });
}

/** The value that a type of literals spells out. */
function literalOf(
  reading: AppReading,
  type: ts.Type | undefined,
  depth = 0,
): JsonValue | undefined {
  const { checker } = reading;
  if (!type || depth > 32) return undefined;
  const inner = (part: ts.Type): JsonValue | undefined => literalOf(reading, part, depth + 1);
  if (type.isStringLiteral() || type.isNumberLiteral()) return type.value;
  if (type.flags & ts.TypeFlags.Null) return null;
  if (type.flags & ts.TypeFlags.BooleanLiteral) return checker.typeToString(type) === 'true';
  // A builder's key is Zero's `PrimaryKey` joined with the tuple that `primaryKey(...)` was given.
  if (type.isIntersection()) return type.types.map(inner).findLast((part) => part !== undefined);
  if (checker.isTupleType(type)) {
    const items = checker.getTypeArguments(type as ts.TypeReference).map(inner);
    return items.every((item) => item !== undefined) ? items : undefined;
  }
  if (!(type.flags & ts.TypeFlags.Object) || checker.isArrayType(type)) return undefined;
  return Object.fromEntries(
    type.getProperties().map((it) => [it.name, inner(checker.getTypeOfSymbol(it)) ?? null]),
  );
}

function namesIn(value: JsonValue | undefined): string[] {
  return Array.isArray(value) ? value.filter((name) => typeof name === 'string') : [];
}

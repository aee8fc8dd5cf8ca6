import type { Column, Hop, JsonValue, Table } from '../../../model/table.ts';
import { block, list, propertyKey, quote } from '../../../support/code.ts';

/** `owner` is set for a table of links: the table whose tree it holds. */
export function tableText(table: Table, types: ReadonlyMap<Column, string>, owner?: Table): string {
  const { key, serverSchema, uniqueKeys } = table;
  const serverName = (serverSchema === 'public' ? '' : `${serverSchema}.`) + table.serverName;
  const columns = table.columns.map(
    (column) => `${propertyKey(column.key)}: ${columnText(column, types.get(column)!)}`,
  );
  const properties = [
    `name: ${quote(key)}`,
    ...(serverName === key ? [] : [`serverName: ${quote(serverName)}`]),
    `columns: ${block('{', columns, '}')}`,
    `primaryKey: ${valueText(table.primaryKey)}`,
    ...(uniqueKeys.length > 0 ? [`uniqueKeys: ${valueText(uniqueKeys)}`] : []),
    ...(table.fills ? ['filledByServer: true'] : []),
    ...(owner ? [`tree: ${treeText(owner)}`] : []),
  ];
  return block('{', properties, '}');
}

function treeText({ key: table, tree }: Table): string {
  const { key, parent, stopAt } = tree!;
  return valueText({ table, key, parent, ...(stopAt && { stopAt }) });
}

function columnText(column: Column, type: string): string {
  const properties = [
    `type: ${quote(column.type)}`,
    `optional: ${column.optional}`,
    `customType: null as unknown as ${type}`,
    ...(column.serverName === column.key ? [] : [`serverName: ${quote(column.serverName)}`]),
    ...(column.default ? [`default: ${valueText(column.default)}`] : []),
    ...(column.limits ? [`limits: ${valueText(column.limits)}`] : []),
    ...(column.generated ? ['generated: true'] : []),
  ];
  const line = `{ ${properties.join(', ')} }`;
  const fits = `    ${propertyKey(column.key)}: ${line},`.length <= 100 && !line.includes('\n');
  return fits ? line : block('{', properties, '}');
}

export function relationshipsText({ relationships }: Table): string {
  const entries = relationships.map(
    ({ name, hops }) => `${propertyKey(name)}: ${block('[', hops.map(hopText), ']')}`,
  );
  return block('{', entries, '}');
}

function hopText({ sourceField, destField, destTable, cardinality }: Hop): string {
  return valueText({ sourceField, destField, destSchema: destTable, cardinality });
}

function valueText(value: JsonValue): string {
  if (typeof value === 'string') return quote(value);
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return list('[', value.map(valueText), ']');
  const entries = Object.entries(value).map(
    ([key, item]) => `${propertyKey(key)}: ${valueText(item)}`,
  );
  return list('{', entries, '}');
}

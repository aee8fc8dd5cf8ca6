import type { Column, Table } from '../../../../model/table.ts';
import type { AppReading, Pending } from '../reading/reading.ts';
import { chainOf, COLUMN_TYPES } from '../syntax/chains.ts';
import type { Value } from '../syntax/values.ts';

/** What a hand-written table says, whether its code or its type was read. */
export interface TableFacts {
  name: string;
  serverName: string | undefined;
  columns: Pending<Column>[];
  primaryKey: string[];
  uniqueKeys: Table['uniqueKeys'];
}

/** Reads `table('x').columns({...}).primaryKey(...)`. Undefined when a part is not spelled out. */
export function tableFromSyntax(reading: AppReading, value: Value): TableFacts | undefined {
  const { values } = reading;
  const chain = chainOf(reading.values, value);
  const name = values.text(chain?.start.arguments[0]);
  if (chain?.maker !== 'table' || name === undefined) return undefined;

  const facts: TableFacts = {
    name,
    serverName: undefined,
    columns: [],
    primaryKey: [],
    uniqueKeys: [],
  };
  for (const { method, args } of chain.steps) {
    if (method === 'columns') {
      const columns = args[0] && columnsOf(reading, name, values.of(args[0]));
      if (!columns) return undefined;
      facts.columns = columns;
      continue;
    }
    const texts = args.map((node) => values.text(node));
    if (!texts.every((text) => text !== undefined)) return undefined;
    if (method === 'from') facts.serverName = texts[0];
    else if (method === 'primaryKey') facts.primaryKey = texts;
    else if (method === 'unique') facts.uniqueKeys.push(texts);
    else if (method !== 'build') return undefined;
  }
  return facts;
}

function columnsOf(
  reading: AppReading,
  table: string,
  object: Value,
): Pending<Column>[] | undefined {
  const columns = new Map<string, Pending<Column>>();
  for (const { name, value } of reading.values.members(object)) {
    const column = name === undefined ? undefined : columnOf(reading, table, name, value);
    if (name === undefined || !column) return undefined;
    columns.set(name, column);
  }
  return [...columns.values()];
}

function columnOf(
  reading: AppReading,
  table: string,
  key: string,
  value: Value,
): Pending<Column> | undefined {
  const chain = chainOf(reading.values, value);
  const type = COLUMN_TYPES.get(chain?.maker);
  if (!chain || !type || chain.isCast) return undefined;

  let serverName: string | undefined = key;
  let optional = false;
  for (const { method, args } of chain.steps) {
    if (method === 'from') serverName = reading.values.text(args[0]);
    else if (method === 'optional') optional = true;
    else return undefined;
  }
  if (serverName === undefined) return undefined;

  const [node] = chain.start.typeArguments ?? [];
  if (node) reading.reach.add(node);
  const label = `\`${table}.${key}\``;
  return (shapes) => ({
    key,
    serverName,
    type,
    shape: node
      ? shapes.read(reading.checker.getTypeFromTypeNode(node), { node, use: 'column', label })
      : { kind: type },
    nullable: optional,
    optional,
    place: reading.placeOf(value.trail[0]),
  });
}

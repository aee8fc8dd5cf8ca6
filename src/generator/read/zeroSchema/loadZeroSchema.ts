import { realpathSync } from 'node:fs';
import type { Place, ProjectPath } from '../../../model/diagnostic.ts';
import type { Column, Table } from '../../../model/table.ts';
import { splitServerName } from '../../../model/zeroNames.ts';
import type { ReadLog } from '../../../support/log.ts';
import { absolutePath } from '../../../support/paths.ts';
import { compareText } from '../../../support/text.ts';
import type { Options } from '../../config/options.ts';
import { Inputs } from '../drizzle/load/inputs.ts';
import { Loader } from '../drizzle/load/loader.ts';
import { Sandbox } from '../drizzle/load/sandbox.ts';
import { Places, type TablePlaces } from '../drizzle/schema/places.ts';
import type { ZeroSchema, ZeroTable } from '../drizzle/schema/zeroDescription.ts';

export interface LoadedZeroSchema {
  exportName: string;
  tables: Table[];
  /** The `tree` of each table, which a table of links has. */
  marks: Record<string, unknown>;
}

/** Runs a hand-written Zero schema as a Drizzle one is run. Undefined after an error. */
export async function loadZeroSchema(
  file: ProjectPath,
  options: Options,
  log: ReadLog,
): Promise<LoadedZeroSchema | undefined> {
  // esbuild names files by their real paths.
  const root = realpathSync(options.root);
  const entry = absolutePath(root, file);
  const inputs = new Inputs(root, log, options.tsconfig);
  const sandbox = new Sandbox(root);
  const loaded = await new Loader(inputs, sandbox)
    .load('loadZeroSchema', [entry])
    .finally(() => sandbox.stop());
  if (!loaded) return undefined;
  const { schema } = loaded;
  if (!schema) {
    log.report({
      severity: 'error',
      code: 'no-zero-schema',
      place: { file },
      message: 'This file exports no Zero schema.',
      fix: 'Export the result of `createSchema`, or name the file that does with `--zero-schema`.',
    });
    return undefined;
  }

  const places = new Places(root, inputs.texts);
  const tables = Object.values(schema.tables).map((table) => {
    const path = { file: entry, names: [] };
    const written = places.ofTable({ keys: [table.name], writtenName: table.name, path });
    return tableOf(table, schema, written);
  });
  return {
    exportName: schema.exportName,
    tables: tables.sort((a, b) => compareText(a.key, b.key)),
    marks: Object.fromEntries(Object.values(schema.tables).map(({ name, tree }) => [name, tree])),
  };
}

function tableOf(table: ZeroTable, schema: ZeroSchema, places: TablePlaces): Table {
  const { name: key, primaryKey, uniqueKeys = [] } = table;
  const relationships = Object.hasOwn(schema.relationships, key) ? schema.relationships[key]! : {};
  return {
    key,
    ...splitServerName(table.serverName ?? key),
    source: 'model',
    columns: Object.entries(table.columns).map(([name, column]) =>
      columnOf(name, column, places.column(name)),
    ),
    hiddenColumns: [],
    primaryKey,
    uniqueKeys,
    relationships: Object.entries(relationships).map(([name, hops]) => ({
      name,
      hops: hops.map(({ destSchema, ...hop }) => ({ ...hop, destTable: destSchema })),
    })),
    place: places.table,
  };
}

function columnOf(key: string, column: ZeroTable['columns'][string], place?: Place): Column {
  const { type, serverName = key, optional = false } = column;
  const shape = { kind: type };
  return { key, serverName, type, shape, nullable: optional, optional, ...(place && { place }) };
}

import type { ColumnTag } from '../../../../model/limits.ts';
import type { Index, IndexColumn, JsonValue } from '../../../../model/table.ts';
import type { Casing } from '../../../../runtime/drizzle/casing.ts';

/** A Drizzle schema as plain data, the same for 0.x and 1.0, before any config is applied. */
export interface DrizzleSchema {
  tables: DrizzleTable[];
  relations: DrizzleRelation[];
  /** Views, and tables of other databases. */
  others: { key: string; kind: 'view' | 'dialect' }[];
  /** Whether loading it left a timer or a connection, which would keep a process alive. */
  keepsRunning: boolean;
}

/** The way from a loaded file to a value: an export's name, and then property names. */
export interface ExportPath {
  file: string;
  names: string[];
}

export interface DrizzleTable {
  /** Every name that it is exported under. */
  keys: string[];
  path: ExportPath;
  schema: string;
  name: string;
  /** The name in the source, before `pgTableCreator` changed it. */
  writtenName: string;
  columns: DrizzleColumn[];
  primaryKey: string[];
  uniqueKeys: string[][];
  indexes: DrizzleIndex[];
  checks: DrizzleCheck[];
  foreignKeys: DrizzleForeignKey[];
  /** Set after the schema has run, from zerogen's config or the drizzle-kit config of this table. */
  casing?: Casing | undefined;
}

export interface DrizzleIndex extends Omit<Index, 'columns'> {
  /** `sqlName` is set for a column that raw SQL calls by its name in the database. */
  columns: (Pick<IndexColumn, 'key' | 'direction'> & { sqlName?: string })[];
}

/** Its SQL is the parts, with one of the columns after each but the last. */
export interface DrizzleCheck {
  parts: string[];
  columns: string[];
}

export interface DrizzleForeignKey extends Join {
  /** Set when deleting the target does something to this row. */
  onDelete?: 'deletes' | 'changes';
}

export interface DrizzleColumn {
  key: string;
  name: string;
  /** Whether `name` is only the key, to which `casing` still applies. */
  takesCasing: boolean;
  sqlType: string;
  enumValues: string[] | undefined;
  /** Made with `pgEnum`, so that `sqlType` is a name of the user's. */
  isEnum: boolean;
  isCustom: boolean;
  conversion: Conversion | undefined;
  notNull: boolean;
  /** The default in the database. */
  default: DrizzleDefault | undefined;
  /** When Drizzle calls a `$defaultFn` or `$onUpdate`, and the literal that an insert gets, if it is one. */
  functions: { onInsert: boolean; onUpdate: boolean; constant: JsonValue | undefined } | undefined;
  generated: 'stored' | 'identity' | undefined;
  /** Its JSDoc limits, each with the number of `[]` that the column had where the limit is written. */
  tags: (ColumnTag & { dimensions: number })[];
  /** Its last `$type` call, whose type is the column's after this many `[]`. */
  typeCall: { id: number; dimensions: number } | undefined;
}

/** The `toDriver` and `fromDriver` of a `customType`, unless they leave values as they are. */
export interface Conversion {
  functions: string[];
  /** `unknown` gave no answer for the samples. `unproven` left them alone, by code that is not plain. */
  effect: 'changes' | 'unknown' | 'unproven';
}

export type DrizzleDefault =
  | { kind: 'value'; value: JsonValue }
  | { kind: 'sql'; text: string }
  /** A sequence, or an expression with parameters. */
  | { kind: 'computed' };

/** An index into `tables`, or the SQL name of what is not among them. */
export type TableRef = number | string;

/** One step to another table. Columns are named by key. */
export interface Join {
  from: string[];
  table: TableRef;
  to: string[];
}

export interface DrizzleRelation {
  source: TableRef;
  name: string;
  cardinality: 'one' | 'many';
  target: TableRef;
  /** Empty when the columns are those of the opposite relation. */
  joins: Join[];
  /** What pairs it with its opposite. */
  relationName: string | undefined;
  filtered: boolean;
}

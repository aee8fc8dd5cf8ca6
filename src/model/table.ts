import type { Casing } from '../runtime/drizzle/casing.ts';
import type { ColumnLimits } from '../runtime/drizzle/limits.ts';
import type { Place, ProjectPath } from './diagnostic.ts';
import type { Shape, TypeImport } from './shape.ts';

export type ZeroType = 'string' | 'number' | 'boolean' | 'json';

/** A synced table. Column and table references use client-side keys unless named `server...`. */
export interface Table {
  key: string;
  serverSchema: string;
  serverName: string;
  /** `model` is a table written by hand with Zero's `table()`. */
  source: 'drizzle' | 'model';
  columns: Column[];
  hiddenColumns: HiddenColumn[];
  primaryKey: string[];
  /** Set when Postgres has no primary key here, and `primaryKey` is a unique key instead. */
  keyedByUnique?: boolean;
  uniqueKeys: string[][];
  /** With those behind the primary key and unique constraints. Unknown without a Drizzle table. */
  indexes?: Index[];
  /** How Drizzle names the columns that were given no name. */
  casing?: Casing;
  relationships: Relationship[];
  /** Its ORM defaults: set when the server runs a `$defaultFn` or `$onUpdate` of it. */
  fills?: TableOrmDefaults;
  /** Set when the config's `trees` names it. */
  tree?: Tree;
  place?: Place;
}

export interface Tree {
  /** The column that `parent` refers to. */
  key: string;
  parent: string;
  stopAt?: string;
  /** It is synced, and the tree's relationships go through it. It is not among a project's tables. */
  links: Table;
}

export interface Index {
  name?: string;
  columns: IndexColumn[];
  unique: boolean;
  /** It has a `where`. */
  partial?: boolean;
  /** Set when it is not a B-tree, such as `gin`. */
  method?: string;
}

export interface IndexColumn {
  /** Null for an expression. */
  key: string | null;
  direction: 'asc' | 'desc';
  /** Set when `key` is one of `hiddenColumns`. */
  hidden?: boolean;
}

export interface TableOrmDefaults {
  /** Where the Drizzle table is imported from: an export's name, and then property names. */
  from: { file: ProjectPath } | { module: string };
  names: string[];
  /** The database name of each such column, hidden or not, by its key in Drizzle. */
  columns: Record<string, string>;
  casing?: Casing;
}

export interface Column {
  key: string;
  serverName: string;
  type: ZeroType;
  /** As Drizzle declares it, such as `varchar(80)`. A hand-written table has none. */
  sqlType?: string;
  /** The column's values, without SQL's null, and with the limits of its SQL type. */
  shape: Shape;
  /** Set when it has JSDoc limits. `shape` has them too. */
  limits?: ColumnLimits;
  /** Set when the schema file names its type, and does not write `shape` out. */
  importedType?: ImportedType;
  /** Whether Postgres allows null. */
  nullable: boolean;
  /** Zero's flag: reads may give null, and an insert may leave it out. */
  optional: boolean;
  /** What a client shows, until the server answers, when an insert leaves the column out. */
  default?: ColumnDefault;
  /** The server fills it on an insert, so `default` says nothing of the database. */
  filledByServer?: boolean;
  /** Postgres computes it and refuses a written value. `stored` syncs only from Postgres 18 on. */
  generated?: 'stored' | 'identity';
  place?: Place;
}

/** A `$type` that only a package's declarations can work out, which takes long. */
export interface ImportedType {
  /** Joined in order, these are the type's text. The name of a global is a part of its own. */
  parts: (string | TypeImport)[];
  /** The app's types that it is made of, which the schema file exports as it does written ones. */
  exports: TypeImport[];
  /** Unless it extends the type `value`, which all of Zero's values have, it is `otherwise`. */
  bound?: { value: string; otherwise: Shape };
}

export type ColumnDefault = { value: JsonValue } | { now: 'timestamp' | 'date' | 'time' };

export type JsonValue =
  null | boolean | number | string | JsonValue[] | { [key: string]: JsonValue };

/** `config` was left out on purpose; `unsupported` is what Zero cannot sync. */
export type HiddenReason = 'config' | 'unsupported';

export interface HiddenColumn {
  key: string;
  serverName: string;
  sqlType: string;
  nullable: boolean;
  /** Postgres refuses an insert without it. */
  required?: boolean;
  reason: HiddenReason;
}

export interface HiddenTable {
  key: string;
  serverSchema: string;
  serverName: string;
  casing?: Casing;
  reason: HiddenReason;
}

export interface Relationship {
  name: string;
  /** Two hops pass through a junction table. */
  hops: Hop[];
  /** Set on a `one` of Drizzle's that acts as a foreign key: its columns that have no constraint. */
  unconstrained?: string[];
}

export interface Hop {
  sourceField: string[];
  destTable: string;
  destField: string[];
  cardinality: 'one' | 'many';
}

import type { Casing } from '../runtime/drizzle/casing.ts';
import type { Model, QueryGroup, SchemaExport } from './app.ts';
import type { Rules } from './conditions.ts';
import type { ProjectPath } from './diagnostic.ts';
import type { Policies } from './policies.ts';
import type { PostgresColumn, PostgresConstraint } from './postgresColumn.ts';
import type { NamedType } from './shape.ts';
import type { HiddenTable, Table } from './table.ts';
import type { WriteHooks } from './writeHooks.ts';

/** Everything that was read, as plain JSON. It is all that later stages and plugins see. */
export interface Project {
  tables: Table[];
  hiddenTables: HiddenTable[];
  /** Of every table in the Drizzle schema, synced or not. */
  postgresColumns?: PostgresColumn[];
  postgresConstraints?: PostgresConstraint[];
  queryGroups: QueryGroup[];
  models: Model[];
  types: NamedType[];
  /** Set when the app's Zero schema is not one that this run generates, and was found. */
  schemaExport?: SchemaExport;
  /** Set when the app has a policies file. */
  policies?: Policies;
  /** Set for `inspect`, when it has none. */
  rules?: Rules;
  writeHooks?: WriteHooks;
}

/** How other code gets at the Drizzle schema. */
export interface DrizzleModules {
  /** Together, they export its tables. */
  modules: ({ file: ProjectPath } | { module: string })[];
  /** Set when all tables have the same. */
  casing?: Casing;
  /** Or else by `schema.name` in Postgres, for those that have one. */
  tableCasings?: Record<string, Casing>;
  loading?: SchemaLoading;
}

/** How the generator loaded the schema, for `dev` to do the same. It may hold secrets: never print it. */
export interface SchemaLoading {
  /** The absolute path of each file that was bundled. The first is the config, or else a schema file. */
  files: string[];
  /** The variables that it read and that the project's own `.env` gives otherwise. Null: not set. */
  env: Record<string, string | null>;
  /** The installed packages that need a module of another runtime. */
  hostBound: string[];
}

/** The part of a `Project` that is known before any type is read. */
export interface Layout {
  tables: Pick<Table, 'key' | 'source'>[];
  models: Omit<Model, 'mutations'>[];
  queryGroups: Omit<QueryGroup, 'queries'>[];
}

export const emptyProject: Project = {
  tables: [],
  hiddenTables: [],
  queryGroups: [],
  models: [],
  types: [],
};

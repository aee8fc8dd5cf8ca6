import type { Casing } from '../drizzle/casing.ts';

/** A table of the test database, whichever schema it came from. Names are quoted SQL. */
export interface Table {
  /** The names by which a seed may call it. */
  keys: string[];
  schema: string;
  name: string;
  columns: Column[];
  /** Primary key, unique and check constraints, as in `CREATE TABLE`. */
  constraints: string[];
  /** Statements for when all tables exist. */
  uniqueIndexes: string[];
  foreignKeys: string[];
}

export interface Column {
  key: string;
  name: string;
  type: string;
  notNull: boolean;
  /** `DEFAULT ...` or `GENERATED ...`. */
  defaultClause: string | undefined;
  /** The SQL for a seed's value, also for a missing one. */
  toSql(this: Column, value: unknown): string;
}

export interface Definitions {
  tables: Table[];
  /** For Drizzle's own queries, which have one casing for all tables. */
  casing: Casing | undefined;
  /** Enums and sequences. */
  shared: { schema: string; name: string; statement: string; members?: string[] }[];
}

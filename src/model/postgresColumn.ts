import type { Table } from './table.ts';

/** A column as Postgres has it, synced or not. The API that is running depends on these. */
export interface PostgresColumn {
  /** `schema.name` */
  table: string;
  column: string;
  /** As Drizzle declares it. A hand-written table has none. */
  type?: string | undefined;
  /** Those of a `pgEnum`. */
  labels?: string[] | undefined;
  nullable?: boolean | undefined;
  /** Postgres refuses an insert without it, whatever the app's own code may fill in. */
  required?: boolean | undefined;
}

export interface PostgresConstraint {
  table: string;
  /** For people and for comparing, such as `unique (org_id, slug)`. It is never run. */
  constraint: string;
  /** Those that it is known to read. */
  columns: string[];
}

export function postgresTable(table: { serverSchema: string; serverName: string }): string {
  return `${table.serverSchema}.${table.serverName}`;
}

/** With those of the tables that Drizzle does not describe, as far as Zero's schema tells. */
export function postgresColumnsOf(project: {
  tables: Table[];
  postgresColumns?: PostgresColumn[];
}): PostgresColumn[] {
  const { postgresColumns = [], tables } = project;
  const described = new Set(postgresColumns.map(({ table }) => table));
  const others = tables
    .filter((table) => !described.has(postgresTable(table)))
    .flatMap((table) =>
      table.columns.map((it) => ({
        table: postgresTable(table),
        column: it.serverName,
        type: it.sqlType,
        nullable: it.nullable,
        required: !it.nullable && !it.optional && !it.default && !it.generated,
      })),
    );
  // Two client tables may show the same Postgres table.
  return [...new Map([...postgresColumns, ...others].map((it) => [idOf(it), it])).values()];
}

export function idOf({ table, column }: Pick<PostgresColumn, 'table' | 'column'>): string {
  return `${table}.${column}`;
}

import type { Casing } from '../../runtime/drizzle/casing.ts';

/** Marks what a config helper returned, so that `--schema` can name a config. */
export const CONFIG_MARK: unique symbol = Symbol.for('zerogen.config');

// Tables are matched by structure: Drizzle may be 0.x, 1.0 or not installed.
type ColumnsOf<Table> = Table extends { _: { columns: infer Columns } } ? Columns : never;

/** A schema that is given by path has no types here, so any name passes. */
export type TableName<Schema> = string extends keyof Schema
  ? string
  : {
      [Key in keyof Schema]: Schema[Key] extends {
        _: { columns: object } | { selectedFields: object };
      }
        ? Key
        : never;
    }[keyof Schema] &
      string;

export type ColumnName<Schema, Table> = string extends keyof Schema
  ? string
  : keyof ColumnsOf<Schema[Table & keyof Schema]> & string;

type BooleanKeys<Columns> = {
  [Key in keyof Columns]: Columns[Key] extends { _: { data: boolean } } ? Key : never;
}[keyof Columns];

export type BooleanColumnName<Schema, Table> = string extends keyof Schema
  ? string
  : BooleanKeys<ColumnsOf<Schema[Table & keyof Schema]>> & string;

/** One of Zero's column builders, such as `json<Settings>().optional()`. */
interface ColumnOverride {
  readonly schema: { readonly type: string };
}

/** Not tied to one pair of tables: a union of all pairs is too slow to check in a large schema. */
interface HopOption<Table, SourceColumn> {
  readonly sourceField: readonly SourceColumn[];
  readonly destTable: Table;
  readonly destField: readonly string[];
}

/** What both `drizzleZeroConfig` and `defineConfig` take. Names are those of the Drizzle schema. */
export interface SchemaOptions<Schema, Table extends string = TableName<Schema>> {
  /** What to sync. When this is given, a table or column that it does not name is left out. */
  readonly tables?: {
    readonly [Key in Table]?:
      boolean | { readonly [Column in ColumnName<Schema, Key>]?: boolean | ColumnOverride };
  };
  /** Relationships through a junction: `[junction, destination]`, or both hops in full. */
  readonly manyToMany?: {
    readonly [Key in Table]?: {
      readonly [name: string]:
        | readonly [Table, Table]
        | readonly [HopOption<Table, ColumnName<Schema, Key>>, HopOption<Table, string>];
    };
  };
  /** As given to Drizzle. Default: the `casing` of drizzle.config.ts. */
  readonly casing?: Casing | undefined;
  /** Leave out the warning on defaults that a client cannot predict. */
  readonly suppressDefaultsWarning?: boolean;
  /** How NOT NULL with a default reads: as `T` (`exact`) or as `T | null` (`optional`). */
  readonly defaults?: 'exact' | 'optional';
  /** Accepted for drizzle-zero's sake. `zerogen inspect` shows what is synced. */
  readonly debug?: boolean;
}

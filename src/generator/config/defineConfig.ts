import type { Plugin } from '../../model/plugin.ts';
import {
  type BooleanColumnName,
  type ColumnName,
  CONFIG_MARK,
  type SchemaOptions,
  type TableName,
} from './schemaOptions.ts';
import type { Settings } from './settings.ts';

type ColumnPath<Schema, Table extends string> = Table extends unknown
  ? `${Table}.${ColumnName<Schema, Table>}`
  : never;

export interface Choices<
  Schema,
  Table extends string = TableName<Schema>,
> extends SchemaOptions<Schema> {
  /** Tables (`'sessions'`) and columns (`'users.passwordHash'`) to leave out. */
  readonly exclude?: readonly (Table | ColumnPath<Schema, Table>)[];
  /** Relations (`'users.activePosts'`) to leave out. */
  readonly excludeRelations?: readonly `${Table}.${string}`[];
  /** Columns whose `customType` changes values, and that clients may read and write as stored. */
  readonly rawColumns?: readonly ColumnPath<Schema, Table>[];
  /** Other names for clients to use. The database keeps its own. */
  readonly rename?: {
    readonly tables?: { readonly [Key in Table]?: string };
    readonly columns?: {
      readonly [Key in Table]?: { readonly [Column in ColumnName<Schema, Key>]?: string };
    };
    readonly relations?: { readonly [Key in Table]?: { readonly [relation: string]: string } };
  };
  /** Add a relationship in each direction for every foreign key that has none. */
  readonly inferRelations?: boolean;
  /** Tables that refer to themselves. Each gains `selfAndAncestors` and `selfAndDescendants`. */
  readonly trees?: {
    readonly [Key in Table]?: {
      /** The column with the key of a row's parent. */
      readonly parent: ColumnName<Schema, Key>;
      /** The chain of ancestors ends at a row where this column is true. */
      readonly stopAt?: BooleanColumnName<Schema, Key>;
    };
  };
}

type NamesFrom<Source> = Source extends string | readonly string[]
  ? Record<string, unknown>
  : Source;

/** The options of zerogen.config.ts. Paths are relative to that file. */
export type ZerogenConfig<Source = string | readonly string[]> = Settings &
  Choices<NoInfer<NamesFrom<Source>>> & {
    /** The Drizzle schema, or its files. Default: `--schema`, or drizzle.config.ts. */
    readonly schema?: Source;
    /** The drizzle-kit config that makes the database. Default: drizzle.config.ts. */
    readonly drizzleKitConfig?: string;
    /** Makers of more generated files. */
    readonly plugins?: readonly Plugin[];
  };

/** Makes the default export of zerogen.config.ts. */
export function defineConfig<Source extends object | string = string>(
  config: ZerogenConfig<Source>,
): ZerogenConfig<Source> {
  return Object.assign({ [CONFIG_MARK]: true }, config);
}

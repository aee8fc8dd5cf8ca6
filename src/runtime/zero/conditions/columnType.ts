/** The Postgres types, grouped by how their values compare. */
export type ColumnKind =
  | 'text'
  | 'char'
  | 'uuid'
  | 'enum'
  | 'inet'
  | 'macaddr'
  /** Text with a collation that ignores case, and other types that clients get as text. */
  | 'otherText'
  | 'integer'
  | 'numeric'
  | 'real'
  | 'double'
  | 'timestamp'
  | 'timestamptz'
  | 'date'
  | 'time'
  | 'timetz'
  | 'boolean'
  | 'json'
  | 'array';

/** What the database's catalog says of a synced column. */
export interface ColumnType {
  kind: ColumnKind;
  /** Its name in the database, quoted. */
  sql: string;
  /** The full name of its type, or of the type under its domain. */
  cast: string;
  isNullable: boolean;
  /** Whether it is in a unique index that a foreign key could use. */
  isKey: boolean;
  /** Whether no two rows have the same value in it. */
  isUnique: boolean;
  /** Where its own foreign keys lead, each as a table and a column with a NUL between them. */
  references: string[];
  /** Its length or precision as the catalog packs it, or -1. */
  modifier: number;
  domain?: string | undefined;
  /** The `n` of `char(n)` or `varchar(n)`. For an array, this and what follows is of its items. */
  length?: number | undefined;
  /** Those of a `numeric(precision, scale)`. */
  precision?: number | undefined;
  scale?: number | undefined;
  /** An enum's members, in their declared order. */
  members?: readonly string[] | undefined;
  /** The kind of an array's items. */
  element?: ColumnKind | undefined;
  /** The full name of the type of an array's items. */
  elementCast?: string | undefined;
}

/** By the names that clients have for the table and the column. */
export type ColumnsByTable = Record<string, Record<string, ColumnType>>;

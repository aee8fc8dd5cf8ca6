import type { Condition, ExpressionBuilder } from '@rocicorp/zero';
import type { RowOf } from '../base/namedRows.ts';
import type {
  AnyRule,
  AuthData,
  CheckedFor,
  Config,
  RuleFor,
  Schema,
  TableName,
} from '../base/types.ts';

export type WriteOperation = 'insert' | 'update' | 'delete';

/** An operation that a policy decides on. */
export type PolicyOperation = 'read' | WriteOperation;

/** `true`, `false`, a function, a `serverWhere` value or a `via`. */
export type PolicyRule<Table extends TableName> = boolean | CheckedFor<Table> | RuleFor<Table>;

type ColumnOf<Table extends TableName> = keyof Schema['tables'][Table]['columns'] & string;

/** The names in the `can` of these tables, which `generate` declares in `Config`. */
export type PermissionOf<Table> = string extends TableName
  ? string
  : Config extends { permissions: infer Names }
    ? Names[Table & keyof Names] & string
    : never;

/** The names in the `can` of the table that a relationship leads to. */
export type PermissionVia<Table extends TableName, Name> = string extends TableName
  ? string
  : Table extends unknown
    ? Relationships<Table>[Name & keyof Relationships<Table>] extends readonly [
        ...unknown[],
        { destSchema: infer Target },
      ]
      ? PermissionOf<Target>
      : never
    : never;

/** What a `check` is given. */
interface Write<Table extends TableName, New, Old> {
  /** The whole row as the write leaves it, with defaults and `set`. A delete has none. */
  row: New;
  /** The whole row before the write. An insert has none. */
  old: Old;
  auth: AuthData | null;
  q: ExpressionBuilder<Table, Schema>;
}

interface Grant<Table extends TableName, New, Old> {
  rule: PolicyRule<Table>;
  /** What must be true of the values. It runs on the server, once `rule` holds. */
  check?: (write: Write<Table, New, Old>) => Condition | boolean;
  /** What a user who may read the row is told if `rule` holds, and `check` or `after` does not. */
  message?: string;
}

/** One way in which a user may delete a row. */
export interface DeleteGrant<Table extends TableName> extends Grant<
  Table,
  undefined,
  RowOf<Table>
> {}

/** One way in which a user may insert a row. */
export interface InsertGrant<Table extends TableName>
  extends Grant<Table, RowOf<Table>, undefined>, ColumnLimits<Table> {}

interface ColumnLimits<Table extends TableName> {
  /** What this grant lets a user write. The default is every column. */
  columns?: readonly ColumnOf<Table>[];
  /** Values that replace whatever the client sent. */
  set?: ColumnValues<Table>;
  /** For a foreign key, what its target must meet in place of the target's `read`. */
  references?: References<Table>;
}

type ColumnValues<Table extends TableName> = {
  [Column in keyof RowOf<Table>]?: (auth: AuthData) => RowOf<Table>[Column];
};

type References<Table extends TableName> = {
  [Column in ColumnOf<Table>]?: boolean | TargetRule<Table, Column>;
};

/** One way in which a user may update a row. */
export interface UpdateGrant<Table extends TableName>
  extends Grant<Table, RowOf<Table>, RowOf<Table>>, ColumnLimits<Table> {
  /** What must hold after the update, in place of `rule`. */
  after?: PolicyRule<Table>;
}

type Relationships<Table extends TableName> = Schema['relationships'][Table];

/** The name of a relationship of one of these tables. */
export type RelationshipOf<Table extends TableName> = Table extends unknown
  ? keyof Relationships<Table> & string
  : never;

/** The tables that relationships reach through this column. */
type TargetOf<Table extends TableName, Column> = {
  [Name in keyof Relationships<Table>]: Relationships<Table>[Name] extends readonly [
    { sourceField: readonly (infer Source)[]; destSchema: infer Target; cardinality: 'one' },
  ]
    ? string extends Source
      ? never
      : Column extends Source
        ? Target & TableName
        : never
    : never;
}[keyof Relationships<Table>];

type TargetRule<Table extends TableName, Column> = [TargetOf<Table, Column>] extends [never]
  ? AnyRule
  : RuleFor<TargetOf<Table, Column>>;

type Grants<Table extends TableName, One> =
  PolicyRule<Table> | One | readonly (PolicyRule<Table> | One)[];

/** Who may do what with one table. What is left out is denied. */
export interface TablePolicy<Table extends TableName> {
  read?: PolicyRule<Table>;
  insert?: Grants<Table, InsertGrant<Table>>;
  update?: Grants<Table, UpdateGrant<Table>>;
  delete?: Grants<Table, DeleteGrant<Table>>;
  /** Further permissions, which `via` and `usePermission` ask by name. */
  can?: Record<string, PolicyRule<Table>> & { [Taken in PolicyOperation]?: never };
}

/** The policy of each table. A table that is left out is closed to everyone. */
export type Policies = { [Table in TableName]?: TablePolicy<Table> };

/** A rule for any table that has this relationship. */
export type Via<Relationship extends string, For extends TableName = TableName> = {
  <Table extends TableName>(
    q: ExpressionBuilder<Table, Schema> &
      NoInfer<
        Relationship extends keyof Relationships<Table>
          ? unknown
          : { hasNoRelationship: Relationship }
      >,
    auth?: AuthData | null,
  ): Condition;
  /** It exists only in types, and tells `via` in which table's policy it stands. */
  readonly '~for'?: (table: For) => void;
};

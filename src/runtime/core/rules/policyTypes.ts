import type { Condition, ExpressionBuilder, Row } from '@rocicorp/zero';
import type { AnyRule, AuthData, RuleFor, Schema, TableName } from '../base/types.ts';

export type WriteOperation = 'insert' | 'update' | 'delete';

/** An operation that a policy decides on. */
export type PolicyOperation = 'read' | WriteOperation;

/** `true`, `false`, a function, a `serverWhere` value or a `via`. */
export type PolicyRule<Table extends TableName> = boolean | RuleFor<Table>;

type ColumnOf<Table extends TableName> = keyof Schema['tables'][Table]['columns'] & string;

/** One way in which a user may delete a row. */
export interface DeleteGrant<Table extends TableName> {
  rule: PolicyRule<Table>;
}

/** One way in which a user may insert a row. */
export interface InsertGrant<Table extends TableName> extends DeleteGrant<Table> {
  /** What this grant lets a user write. The default is every column. */
  columns?: readonly ColumnOf<Table>[];
  /** Values that replace whatever the client sent. */
  set?: {
    [Column in keyof Row<Schema['tables'][Table]>]?: (
      auth: AuthData,
    ) => Row<Schema['tables'][Table]>[Column];
  };
  /** For a foreign key, what its target must meet in place of the target's `read`. */
  references?: { [Column in ColumnOf<Table>]?: boolean | TargetRule<Table, Column> };
}

/** One way in which a user may update a row. */
export interface UpdateGrant<Table extends TableName> extends InsertGrant<Table> {
  /** What must hold after the update, in place of `rule`. */
  after?: PolicyRule<Table>;
}

type Relationships<Table extends TableName> = Schema['relationships'][Table];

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

type Grants<Table extends TableName, Grant> =
  PolicyRule<Table> | Grant | readonly (PolicyRule<Table> | Grant)[];

/** Who may do what with one table. What is left out is denied. */
export interface TablePolicy<Table extends TableName> {
  read?: PolicyRule<Table>;
  insert?: Grants<Table, InsertGrant<Table>>;
  update?: Grants<Table, UpdateGrant<Table>>;
  delete?: Grants<Table, DeleteGrant<Table>>;
}

/** The policy of each table. A table that is left out is closed to everyone. */
export type Policies = { [Table in TableName]?: TablePolicy<Table> };

/** A rule for any table that has this relationship. */
export type Via<Relationship extends string> = <Table extends TableName>(
  q: ExpressionBuilder<Table, Schema> &
    NoInfer<
      Relationship extends keyof Relationships<Table>
        ? unknown
        : { hasNoRelationship: Relationship }
    >,
  auth?: AuthData | null,
) => Condition;

import type { Row, TableSchema } from '@rocicorp/zero';

/** A Zero `table()` builder, or a table of a schema. */
export type AnyTable = TableSchema | { readonly schema: TableSchema };

export type TableOf<T extends AnyTable> = T extends { readonly schema: infer S extends TableSchema }
  ? S
  : Extract<T, TableSchema>;

type Flatten<T> = { [K in keyof T]: T[K] } & {};

type Value<T extends TableSchema, K> = Row<T>[K & keyof Row<T>];

// The builder's key is `PrimaryKey & ['id']`, whose `[number]` is just the declared names.
type KeyColumn<T extends TableSchema> = T['primaryKey'][number] & keyof T['columns'];

type OmittableColumn<T extends TableSchema> = Exclude<
  {
    [K in keyof T['columns']]: T['columns'][K] extends { optional: true } | { default: object }
      ? K
      : never;
  }[keyof T['columns']],
  KeyColumn<T>
>;

type RowWith<T extends TableSchema, Required extends keyof T['columns']> = Flatten<
  { [K in Required]: Value<T, K> } & {
    [K in Exclude<keyof T['columns'], Required>]?: Value<T, K> | undefined;
  }
>;

/** A whole row, but for the columns that are optional or have a default. */
export type TableInsertRow<T extends AnyTable> = RowWith<
  TableOf<T>,
  Exclude<keyof TableOf<T>['columns'], OmittableColumn<TableOf<T>>>
>;

/** The primary key, and any other columns. */
export type TableUpdateRow<T extends AnyTable> = RowWith<TableOf<T>, KeyColumn<TableOf<T>>>;

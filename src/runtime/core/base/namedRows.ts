// Editors and errors show a mapped type by its name, and a conditional one by all of its members.
import type { HumanReadable, Row } from '@rocicorp/zero';
import type { Config, Schema, TableName } from './config.ts';
import type { TableInsertRow, TableUpdateRow } from './rows.ts';

type Declared<Table extends TableName> = Schema['tables'][Table];

/** A row of this table, as a query gives it. */
export type RowOf<Table extends TableName> = {
  [Column in keyof Row<Declared<Table>>]: Row<Declared<Table>>[Column];
};

/** A row of this table, but for the columns that are optional or have a default. */
export type InsertRow<Table extends TableName> = {
  [Column in keyof TableInsertRow<Declared<Table>>]: TableInsertRow<Declared<Table>>[Column];
};

/** The columns that every insert grant of this table fills, which `generate` declares in `Config`. */
type SetOnInsert<Table> = Config extends { setOnInsert: infer Columns }
  ? Columns[Table & keyof Columns]
  : never;

/**
 * A new row as a user sends it: it may also lack what the policy fills with `set`. The test names
 * `Table`, or it could be decided at once, and declaration files would need this private name.
 */
export type SentRow<Table extends TableName> = [Table, SetOnInsert<Table>] extends [unknown, never]
  ? InsertRow<Table>
  : NewRow<Table>;

type NewRow<Table extends TableName> = {
  [Column in keyof WithoutSetColumns<Table>]: WithoutSetColumns<Table>[Column];
};

type WithoutSetColumns<Table extends TableName> = Omit<
  InsertRow<Table>,
  SetOnInsert<Table> & string
> & {
  [Column in SetOnInsert<Table> & keyof InsertRow<Table>]?: InsertRow<Table>[Column] | undefined;
};

/** The primary key of this table, and any other columns. */
export type UpdateRow<Table extends TableName> = {
  [Column in keyof TableUpdateRow<Declared<Table>>]: TableUpdateRow<Declared<Table>>[Column];
};

/** The primary key of this table. */
export type KeyOf<Table extends TableName> = {
  [Column in Declared<Table>['primaryKey'][number] & keyof RowOf<Table>]: RowOf<Table>[Column];
};

/** What a query of this table gives: Zero's `HumanReadable<Row>`, with each row named. */
export type QueryRows<Table, Row> = IfSame<
  undefined extends Row ? Named<Table, Row> : Named<Table, Row>[],
  HumanReadable<Row>
>;

/** `Short` where it means what `Exact` does. Generic code can use the result as an `Exact`. */
type IfSame<Short, Exact> = [Exact] extends [Short]
  ? [Short] extends [Exact]
    ? Short
    : Exact
  : Exact;

type Named<Table, Found> = Found extends readonly (infer One)[]
  ? readonly Named<Table, One>[]
  : Found extends object
    ? string extends Table
      ? Found
      : Table extends TableName
        ? WithRelated<Table, Found, Exclude<keyof Found, keyof RowOf<Table>>>
        : Found
    : Found;

type WithRelated<Table extends TableName, Found, Names extends keyof Found> = [Names] extends [
  never,
]
  ? RowOf<Table>
  : RowOf<Table> & { [Name in Names]: Named<Target<Table, Name>, Found[Name]> };

type Target<Table extends TableName, Name> = Schema['relationships'] extends {
  [T in Table]: { [N in Name & string]: readonly [...unknown[], { destSchema: infer Last }] };
}
  ? Last
  : unknown;

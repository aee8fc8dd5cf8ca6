import type { Untyped } from '../core/untyped.ts';
import { qualify, quoteText } from './sqlText.ts';

// Drizzle is never imported. Its versions and copies all share these registered symbols.
export const NAME: unique symbol = Symbol.for('drizzle:Name');
export const SCHEMA: unique symbol = Symbol.for('drizzle:Schema');
export const COLUMNS: unique symbol = Symbol.for('drizzle:Columns');
const IS_ALIAS: unique symbol = Symbol.for('drizzle:IsAlias');
const EXTRA_CONFIG: unique symbol = Symbol.for('drizzle:ExtraConfigBuilder');
const EXTRA_COLUMNS: unique symbol = Symbol.for('drizzle:ExtraConfigColumns');
const FOREIGN_KEYS: unique symbol = Symbol.for('drizzle:PgInlineForeignKeys');
const ENTITY_KIND = Symbol.for('drizzle:entityKind');

export interface DrizzleTable {
  [NAME]: string;
  [SCHEMA]: string | undefined;
  [COLUMNS]: Record<string, DrizzleColumn>;
  [IS_ALIAS]: boolean;
  [EXTRA_CONFIG]: ((columns: unknown) => object) | undefined;
  [EXTRA_COLUMNS]: unknown;
  [FOREIGN_KEYS]: ForeignKey[];
}

export interface DrizzleColumn {
  table: DrizzleTable;
  name: string;
  keyAsName: boolean;
  primary: boolean;
  notNull: boolean;
  isUnique: boolean;
  uniqueType: string | undefined;
  default: unknown;
  defaultFn: (() => unknown) | undefined;
  onUpdateFn: (() => unknown) | undefined;
  generated: { as: unknown } | undefined;
  generatedIdentity: { type: string; sequenceOptions?: SequenceOptions } | undefined;
  enum?: DrizzleEnum;
  /** An array's element in 0.x. */
  baseColumn?: DrizzleColumn;
  /** An array's depth in 1.0. */
  dimensions?: number;
  getSQLType(): string;
  mapToDriverValue: ((value: unknown) => unknown) & { isNoop?: boolean };
}

export interface DrizzleEnum {
  enumName: string;
  enumValues: string[];
  schema: string | undefined;
}

export interface SequenceOptions {
  startWith?: number | string;
  increment?: number | string;
  minValue?: number | string;
  maxValue?: number | string;
}

export interface ForeignKey {
  reference(): { columns: DrizzleColumn[]; foreignColumns: DrizzleColumn[] };
  onUpdate: string | undefined;
  onDelete: string | undefined;
}

export function kindOf(value: unknown): string | undefined {
  return (value as Untyped)?.constructor?.[ENTITY_KIND];
}

export function isTable(value: unknown): value is DrizzleTable {
  return Object.hasOwn(Object(value), FOREIGN_KEYS) && !(value as DrizzleTable)[IS_ALIAS];
}

export function isEnum(value: unknown): value is DrizzleEnum {
  return Object.hasOwn(Object(value), Symbol.for('drizzle:isPgEnum'));
}

export function tableName(table: DrizzleTable): string {
  return qualify(table[SCHEMA], table[NAME]);
}

/** The builders of one kind in the third argument of `pgTable`. */
export function buildersOf(table: DrizzleTable, kind: string): Untyped[] {
  const builders = Object.values(table[EXTRA_CONFIG]?.(table[EXTRA_COLUMNS]) ?? []).flat();
  return builders.filter((builder) => kindOf(builder) === kind);
}

export function foreignKeysOf(table: DrizzleTable): ForeignKey[] {
  const declared = buildersOf(table, 'PgForeignKeyBuilder').map((key) => key.build(table));
  return [...table[FOREIGN_KEYS], ...declared];
}

/** Lets an `sql` template print itself, with its values in place and its columns unqualified. */
export function printSql(sql: unknown, escapeName: (name: string) => string): string {
  return (sql as Untyped).toQuery({
    inlineParams: true,
    invokeSource: 'indexes',
    casing: { getColumnCasing: (column: DrizzleColumn) => column.name },
    escapeName,
    escapeString: quoteText,
  }).sql;
}

// Drizzle is never imported: apps have two copies, or two versions. They share these symbols.
export const NAME: unique symbol = Symbol.for('drizzle:OriginalName');
export const BASE_NAME: unique symbol = Symbol.for('drizzle:BaseName');
export const SCHEMA: unique symbol = Symbol.for('drizzle:Schema');
export const COLUMNS: unique symbol = Symbol.for('drizzle:Columns');
export const IS_ALIAS: unique symbol = Symbol.for('drizzle:IsAlias');
export const EXTRA_CONFIG: unique symbol = Symbol.for('drizzle:ExtraConfigBuilder');
export const EXTRA_COLUMNS: unique symbol = Symbol.for('drizzle:ExtraConfigColumns');
export const FOREIGN_KEYS: unique symbol = Symbol.for('drizzle:PgInlineForeignKeys');
const VIEW_CONFIG = Symbol.for('drizzle:ViewBaseConfig');
const IS_ENUM = Symbol.for('drizzle:isPgEnum');
const ENTITY_KIND = Symbol.for('drizzle:entityKind');

export interface TableObject {
  [NAME]: string;
  [BASE_NAME]: string;
  [SCHEMA]: string | undefined;
  [COLUMNS]: Record<string, ColumnObject>;
  [IS_ALIAS]: boolean;
  [EXTRA_CONFIG]: ((columns: unknown) => object) | undefined;
  [EXTRA_COLUMNS]: unknown;
  [FOREIGN_KEYS]: ForeignKeyObject[];
}

export interface ColumnObject {
  table: TableObject;
  name: string;
  keyAsName: boolean;
  columnType: string;
  primary: boolean;
  notNull: boolean;
  isUnique: boolean;
  uniqueType: string | undefined;
  default: unknown;
  defaultFn: (() => unknown) | undefined;
  onUpdateFn: (() => unknown) | undefined;
  enumValues: unknown[] | undefined;
  enum?: EnumObject;
  generated: { as: unknown } | undefined;
  generatedIdentity: { type: string; sequenceOptions?: SequenceOptions } | undefined;
  /** Its builder's own. */
  config: Record<symbol, unknown> & {
    customTypeParams?: Partial<Record<'toDriver' | 'fromDriver', (value: unknown) => unknown>>;
  };
  /** An array's element in 0.x. */
  baseColumn?: ColumnObject;
  /** An array's depth in 1.0. */
  dimensions?: number;
  getSQLType(): string;
  mapToDriverValue: ((value: unknown) => unknown) & { isNoop?: boolean };
}

export interface EnumObject {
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

export interface ForeignKeyObject {
  /** Runs the app's callback, which may throw. */
  reference(): { columns: ColumnObject[]; foreignColumns: ColumnObject[] };
  onUpdate: string | undefined;
  onDelete: string | undefined;
}

/** The name of a Drizzle object's class, as Drizzle itself records it. */
export function kindOf(value: unknown): string | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  return Object.getPrototypeOf(value)?.constructor?.[ENTITY_KIND];
}

export function isTable(value: unknown): value is TableObject {
  return typeof value === 'object' && value !== null && Object.hasOwn(value, COLUMNS);
}

export function isPostgresTable(value: unknown): value is TableObject {
  return isTable(value) && Object.hasOwn(value, FOREIGN_KEYS);
}

export function isEnum(value: unknown): value is EnumObject {
  return Object.hasOwn(Object(value), IS_ENUM);
}

export function isView(value: object): boolean {
  return Object.hasOwn(value, VIEW_CONFIG);
}

export function qualifiedName(table: TableObject): string {
  const view: { schema?: string; name?: string } = Reflect.get(table, VIEW_CONFIG) ?? {};
  return `${view.schema ?? table[SCHEMA] ?? 'public'}.${view.name ?? table[NAME]}`;
}

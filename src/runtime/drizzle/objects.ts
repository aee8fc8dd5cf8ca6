import { UNDEFINED_COLUMN } from '../../generator/read/drizzle/schema/description.ts';
import type { TYPE_CALL } from '../../generator/read/drizzle/worker/protocol.ts';

// Apps have two copies of Drizzle, or two versions. What they share is these registered symbols.
export const NAME: unique symbol = Symbol.for('drizzle:OriginalName');
export const BASE_NAME: unique symbol = Symbol.for('drizzle:BaseName');
export const SCHEMA: unique symbol = Symbol.for('drizzle:Schema');
export const COLUMNS: unique symbol = Symbol.for('drizzle:Columns');
export const IS_ALIAS: unique symbol = Symbol.for('drizzle:IsAlias');
export const EXTRA_CONFIG: unique symbol = Symbol.for('drizzle:ExtraConfigBuilder');
export const EXTRA_COLUMNS: unique symbol = Symbol.for('drizzle:ExtraConfigColumns');
export const FOREIGN_KEYS: unique symbol = Symbol.for('drizzle:PgInlineForeignKeys');
const VIEW_CONFIG = Symbol.for('drizzle:ViewBaseConfig');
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
  hasDefault: boolean;
  default: unknown;
  defaultFn: unknown;
  onUpdateFn: unknown;
  enumValues: unknown[] | undefined;
  generated: object | undefined;
  generatedIdentity: { type: string } | undefined;
  config: { [TYPE_CALL]?: number };
  /** An array's element in 0.x. */
  baseColumn?: ColumnObject;
  /** An array's depth in 1.0. */
  dimensions?: number;
  getSQLType(): string;
}

export interface ForeignKeyObject {
  reference(): { columns: ColumnObject[]; foreignColumns: ColumnObject[] };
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

export function isView(value: object): boolean {
  return Object.hasOwn(value, VIEW_CONFIG);
}

export function qualifiedName(table: TableObject): string {
  const view: { schema?: string; name?: string } = Reflect.get(table, VIEW_CONFIG) ?? {};
  return `${view.schema ?? table[SCHEMA] ?? 'public'}.${view.name ?? table[NAME]}`;
}

/** Keys and indexes hold copies of columns, which only the name ties to the table's own. */
export function columnKeys(
  table: TableObject,
  columns: readonly ({ name?: string } | undefined)[],
): string[] {
  const entries = Object.entries(table[COLUMNS] ?? {});
  return columns.map((given) => {
    if (!given) return UNDEFINED_COLUMN;
    return entries.find(([, column]) => column.name === given.name)?.[0] ?? String(given.name);
  });
}

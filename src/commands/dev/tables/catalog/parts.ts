import { qualify } from '../../../../runtime/drizzle/sqlText.ts';

export type Kind =
  | 'enum'
  | 'sequence'
  | 'table'
  | 'column'
  | 'view'
  | 'primaryKey'
  | 'constraint'
  | 'index'
  | 'policy'
  | 'trigger'
  | 'rowSecurity';

/** Names a part of a database, whatever its definition. */
export interface Address {
  kind: Kind;
  schema: string;
  /** The table or view that it is, or belongs to. Otherwise empty. */
  table: string;
  /** Empty for a table, a view, and what a table has only one of. */
  name: string;
}

export interface ColumnFacts {
  type: string;
  notNull: boolean;
  /** Each is its whole clause, such as `DEFAULT 0`, or empty. */
  default: string;
  collation: string;
  identity: string;
  generated: string;
}

/** A table, a column, an index or the like, as Postgres's catalog has it. */
export interface Part extends Address {
  key: string;
  /** In Postgres's words. Two parts with the same key and definition are alike. */
  definition: string;
  /** The keys of the parts that Postgres will not change or drop under it. */
  needs: string[];
  column?: ColumnFacts;
  labels?: string[];
  /** A constraint's name, the column that owns a sequence, or a name given to an identity's. */
  detail?: string;
  /** What a view needs to be as it was, after it was made again: its grants and its rows. */
  afterwards?: string[];
}

export type Parts = Map<string, Part>;

export function keyOf({ kind, schema, table, name }: Address): string {
  return JSON.stringify([kind, schema, table, name]);
}

export function addressOf(key: string): Address {
  const [kind, schema, table, name] = JSON.parse(key);
  return { kind, schema, table, name };
}

/** The key of the table that a part belongs to. */
export function tableKeyOf({ schema, table }: Pick<Address, 'schema' | 'table'>): string {
  return keyOf({ kind: 'table', schema, table, name: '' });
}

/** The SQL name of an enum or a sequence, and otherwise of the table or view. */
export function sqlNameOf({ kind, schema, table, name }: Address): string {
  return qualify(schema, kind === 'enum' || kind === 'sequence' ? name : table);
}

/** For a message, such as "the column todos.title". */
export function describePart({ kind, schema, table, name }: Address): string {
  const words = kind.replace(/[A-Z]/, (it) => ` ${it.toLowerCase()}`);
  const names = [schema !== 'public' && schema, table, name].filter(Boolean);
  return `the ${words}${table && !name && /^(?:primaryKey|rowSecurity)$/.test(kind) ? ' of' : ''} ${names.join('.')}`;
}

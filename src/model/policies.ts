import type { Condition, Pitfalls } from './conditions.ts';
import type { Place, ProjectPath } from './diagnostic.ts';

export type PolicyOperation = 'read' | 'insert' | 'update' | 'delete';

export const POLICY_OPERATIONS: readonly PolicyOperation[] = ['read', 'insert', 'update', 'delete'];

/** What the policies file says, as far as its code tells without being run. */
export interface Policies {
  file: ProjectPath;
  tables: TablePolicy[];
  /** Set when it may have more tables than could be read. */
  partial?: boolean;
  /** The tables of a schema that the app declares, which a `Project` has only if a model does. */
  declaredTables?: string[];
  /** By table. Only a Drizzle schema gives them. */
  foreignKeys?: Record<string, ForeignKey[]>;
  bypasses: Bypass[];
}

export interface TablePolicy {
  table: string;
  /** Null when they could not be read. */
  grants: Record<PolicyOperation, Grant[]> | null;
  /** The named permissions, if it has any. Null when their names could not be read. */
  can?: Record<string, Grant[]> | null;
}

/** One way to be allowed an operation. A rule that is `false` is none. */
export interface Grant {
  /** As the source names or writes it. */
  rule: string;
  after?: string;
  check?: string;
  /** Set when the check looks at the user. */
  checksUser?: boolean;
  /** Its text, or else the code that gives it. */
  message?: string;
  /** Whether the rule is plainly `true`. */
  open: boolean;
  /** Set when the rule is a `via` and nothing else. Its operation may be a name from `can`. */
  via?: { relationship: string; operation: string };
  /** Each `via` inside any other rule, with the relationships that lead to its row. */
  vias?: { path: string[]; operation: string }[];
  /** Left out when the grant lists none. */
  columns?: string[];
  set: string[];
  /** The columns that have a rule of their own for their target. */
  references: string[];
  /** Set when its columns could not be read. */
  partial?: boolean;
  /** Marked `@public`: open to everyone on purpose. */
  public: boolean;
  /** Marked `@accept wide-cascade`: its delete is meant to take other rows along. */
  wideCascade?: boolean;
  /** Set for `inspect`: what its rules ask for, and the flags that an `@accept` tag names. */
  logic?: Pitfalls & {
    before: Condition;
    after?: Condition;
    check?: Condition;
    accepted: string[];
  };
  place: Place;
}

export interface ForeignKey {
  /** Those of its columns that are synced. */
  columns: string[];
  /** Left out unless the table and all columns on both sides are synced. */
  target?: { table: string; columns: string[] };
}

/** A place where code goes around the policies. */
export interface Bypass {
  kind: 'unchecked' | 'sql';
  place: Place;
}

/** The keys of all synced tables. */
export function syncedTables(policies: Policies, tables: Iterable<{ key: string }>): string[] {
  return [...new Set([...[...tables].map(({ key }) => key), ...(policies.declaredTables ?? [])])];
}

export function isPolicyOperation(name: string): name is PolicyOperation {
  return POLICY_OPERATIONS.includes(name as PolicyOperation);
}

/** The names in a table's `can`, as far as they could be read. */
export function permissionsOf({ tables }: Policies, table: string): string[] {
  return Object.keys(tables.find((it) => it.table === table)?.can ?? {});
}

/** Of an operation, or of a name in `can`. Undefined when the file could not be read that far. */
export function grantsOf(
  { tables, partial }: Policies,
  table: string,
  name: string,
): Grant[] | undefined {
  const policy = tables.find((it) => it.table === table);
  if (!policy) return partial ? undefined : [];
  if (isPolicyOperation(name)) return policy.grants?.[name];
  const { grants, can = {} } = policy;
  if (!grants || !can) return undefined;
  return Object.hasOwn(can, name) ? can[name] : [];
}

/** The columns that every insert grant fills with `set`, so that a user need not pass them. */
export function setOnInsert(policies: Policies, table: string): string[] {
  const grants = grantsOf(policies, table, 'insert') ?? [];
  return grants[0]?.set.filter((column) => grants.every(({ set }) => set.includes(column))) ?? [];
}

/** Those of a table's columns for which a grant takes the user's own value. */
export function writableColumns(
  policies: Policies,
  table: { key: string; primaryKey: string[]; columns: { key: string; generated?: string }[] },
  operation: 'insert' | 'update',
  { columns, set }: Grant,
): string[] {
  const serverSet = grantsOf(policies, table.key, 'insert')?.flatMap((it) => it.set) ?? [];
  const isWritable = (column: string): boolean => {
    if (table.primaryKey.includes(column)) return operation === 'insert';
    return columns?.includes(column) ?? (operation === 'insert' || !serverSet.includes(column));
  };
  return table.columns
    .filter(({ key, generated }) => !generated && !set.includes(key) && isWritable(key))
    .map(({ key }) => key);
}

import type { NativeCall } from '../../../../model/native.ts';
import type { Table } from '../../../../model/table.ts';
import type { GrantOutcome, WriteDecision } from '../../../../runtime/server/policies/decision.ts';
import type { TablesBundle } from '../../base/tablesBundle.ts';
import type { AppView } from './appView.ts';
import type { Cells, ResultTree } from './cells.ts';

export type Row = Record<string, unknown>;

/** The `authData` of a user, or null for a visitor. */
export type User = Row | null;

export interface Call {
  name: string;
  args?: unknown;
}

/** What the page asks of the thread that runs the app's code, and what it gets. */
export interface Jobs {
  users(input: {}): Record<string, User>;
  /** The native functions that the server has, which only running it can tell. */
  nativeCalls(input: {}): Pick<AppView, 'queries' | 'mutations'>;
  /** The first rows of each table, from which forms suggest keys. */
  samples(input: {}): Record<string, Row[]>;
  /** By table, how many rows the policies let each user read. Empty where it was not counted. */
  counts(input: { users: User[] }): Record<string, number[]>;
  /** The rows that these calls sync. With null, those that the table's `read` policy gives. */
  rows(input: { table: string; calls: Call[] | null; users: User[]; choice: RowChoice }): Compared;
  sync(input: { calls: Call[]; users: User[] }): Synced;
  /** For each user. Null where the query fails. */
  reads(input: Call & { users: User[] }): (Reads | null)[];
  mutate(input: Call & { user: User; keep: boolean }): Run;
  search(input: { users: Record<string, User>; allow: string[]; from: SearchStart }): Search;
}

export type JobName = keyof Jobs;
export type Input<Name extends JobName> = Parameters<Jobs[Name]>[0];
export type Output<Name extends JobName> = ReturnType<Jobs[Name]>;

export type Reply<T = unknown> = { value: T } | { error: string };

/** What a thread starts with. */
export interface Setting extends Version {
  databaseURL: string;
  cacheURL: string | undefined;
  tables: Table[];
  generatedQueries: string[];
}

/** One version of the app's code. */
export interface Version {
  /** An absolute path. */
  bundle: string;
  nativeCalls?: NativeCall[] | undefined;
  /** The Drizzle schema, from which the search makes its own database. */
  drizzle?: TablesBundle | undefined;
  /** What else that database gets. */
  sql?: { migrations?: string; beforeTables?: string; afterTables?: string } | undefined;
}

export const PAGE_SIZE = 50;

/** Which page of which rows. */
export interface RowChoice {
  /** Those that a user has, those that only some of the users have, or the whole table. */
  show: 'seen' | 'different' | 'all';
  filter: string;
  sort?: { column: string; direction: 'asc' | 'desc' } | undefined;
  offset: number;
}

/** A page of one table's rows, and which of the users has each. Counts are of all pages. */
export interface Compared {
  table: string;
  all: number;
  /** For each user. */
  seen: number[];
  /** How many rows only some of the users have. */
  different: number;
  /** How many rows the choice leaves. */
  matching: number;
  offset: number;
  rows: { row: Cells; seenBy: boolean[] }[];
  /** The columns in which users' rows have a value over which zero-cache fails a query. */
  failing: { column: string; count: number }[];
  /** For each user, why the policy gave them nothing, such as a rule that threw. */
  failures: (Failure | null)[];
}

export interface Synced {
  /** For each call, for each user. Only a lone call has its `result`, and the `count` of its rows. */
  answers: { result?: ResultTree; count?: number; failure?: Failure }[][];
  tables: string[];
}

/** What it cost zero-cache to run a query from the start. */
export interface Reads {
  read: number;
  synced: number;
  /** The most costly first. `scanned` counts what SQLite went through to find the rows. */
  tables: { table: string; read: number; scanned: number | undefined }[];
}

export interface Failure {
  outcome: 'denied' | 'invalid' | 'error';
  message: string;
  /** What lay behind it, such as a rule that threw. */
  cause?: string;
  table?: string;
  /** Set when a policy refused a write. */
  denial?: Denial | undefined;
  /** Set when it was denied because there is no such row. */
  missingRow?: { table: string; key: Row } | undefined;
  issues?: { path: (string | number)[]; message: string }[];
}

export interface Denial extends Pick<
  WriteDecision,
  'table' | 'operation' | 'key' | 'isRowMissing'
> {
  /** For each grant, the part that failed. If that is a rule, also where it failed. */
  grants: { part: GrantOutcome; steps?: RuleStep | undefined }[];
  /** Those that could not be written. */
  columns: string[] | undefined;
  /** The grant's own, if the user gets it. */
  message: string | undefined;
}

/** A condition of a rule. Inside an `exists`, it holds if a row meets it and those before it. */
export interface RuleStep {
  text: string;
  holds: boolean;
  steps: RuleStep[];
}

export interface Run {
  userID: string | null;
  /** The app's version and the count of writes for which this outcome holds. */
  asOf?: { version: number; writes: number };
  durationMs: number;
  isKept: boolean;
  failure?: Failure;
  result?: unknown;
  changes: TableChanges[];
  /** Why `changes` is not known. */
  changesProblem?: string;
  /** How many tasks and actions it enqueued. They start only if it is kept. */
  tasks: number;
  taskErrors: string[];
  /** The server actions that were called. In the studio each is a stub that does nothing. */
  actions: { name: string; args: unknown }[];
}

export interface TableChanges {
  table: string;
  key: string[];
  rows: RowChange[];
  /** How many changed. `rows` has only the first of them. */
  count: number;
}

/** An insert has no `before`, and a delete no `after`. */
export interface RowChange {
  before?: Cells;
  after?: Cells;
  /** The tables whose write hooks wrote it. */
  hooks?: string[];
  /** Whether the mutation wrote it too. */
  isAlsoOwn?: boolean;
}

export type SearchStart = 'database' | 'seed';

export interface Search {
  findings: { kind: string; user: string; steps: Call[]; story: string; test: string }[];
  /** What a visitor or a stranger can do. */
  openAccess: { user: string; table: string; operation: string; story: string }[];
  gaps: string[];
  /** Whether the search left out so much that finding nothing means little. */
  hasSeriousGap: boolean;
  calls: number;
}

import type { NativeCall } from '../../../../model/native.ts';
import type { PolicyOperation } from '../../../../model/policies.ts';
import type { Table } from '../../../../model/table.ts';
import type { TablesBundle } from '../../base/tablesBundle.ts';
import type { AppView } from './appView.ts';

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
  /** By table, how many rows there are, and how many the policies let each user read. */
  counts(input: { users: User[] }): Record<string, { all: number; seen: number[] }>;
  table(input: { table: string; users: User[]; limit: number; withUnseen: boolean }): Compared;
  sync(input: { calls: Call[]; users: User[]; limit: number }): Synced;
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

/** A count above this says only that there are more. */
export const MOST_COUNTED = 1000;

/** The rows of one table, and which of the users has each. */
export interface Compared {
  table: string;
  rows: { row: Row; seenBy: boolean[] }[];
  hasMore: boolean;
}

export interface Synced {
  /** For each call, for each user. Only a lone call has its `result`. */
  answers: { result?: unknown; failure?: Failure }[][];
  tables: (Compared & { seen: number[] })[];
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
  operation?: PolicyOperation;
  issues?: { path: (string | number)[]; message: string }[];
}

export interface Run {
  userID: string | null;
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
  /** The server actions that were called. Here each is a stand-in that does nothing. */
  actions: { name: string; args: unknown }[];
}

export interface TableChanges {
  table: string;
  key: string[];
  /** An insert has no `before`, and a delete no `after`. */
  rows: { before?: Row; after?: Row }[];
  hasMore: boolean;
}

export type SearchStart = 'database' | 'seed';

export interface Search {
  findings: { kind: string; user: string; steps: Call[]; story: string; test: string }[];
  gaps: string[];
  calls: number;
}

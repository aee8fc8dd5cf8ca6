import type { Argument } from '../../../../model/app.ts';
import type { Diagnostic, Place } from '../../../../model/diagnostic.ts';
import type { PolicyOperation } from '../../../../model/policies.ts';
import type { NamedType } from '../../../../model/shape.ts';
import type { HiddenReason } from '../../../../model/table.ts';
import type { OperationEvent } from '../../../../runtime/server/options.ts';
import type { Access, InspectedGrant } from '../../../inspect/policyAccess.ts';

/** What the page knows of the app without running it. */
export interface AppView {
  name: string;
  /** Changes with each generation. */
  version: number;
  hasPolicies: boolean;
  /** The operations, queries and mutations that `@public` opens on purpose. */
  markedPublic: string[];
  tables: TableView[];
  hiddenTables: { name: string; reason: HiddenReason }[];
  queries: CallView[];
  mutations: CallView[];
  types: NamedType[];
  /** By `placeKey`, the code at a rule's place and then the declarations that it uses. */
  sources: Record<string, number[]>;
  snippets: Snippet[];
}

export interface Snippet {
  place: Place;
  text: string;
}

export function placeKey({ file, line, column }: Place): string {
  return `${file}:${line}:${column}`;
}

export interface TableView {
  name: string;
  serverName: string;
  primaryKey: string[];
  columns: ColumnView[];
  links: Link[];
  relationships: { name: string; table: string; isMany: boolean }[];
  /** Without policies, the queries and the rules of the table's mutations. Null is unknown. */
  grants: Record<PolicyOperation, InspectedGrant[] | null>;
  /** Its named permissions. */
  can: Record<string, InspectedGrant[]>;
  writeHook?: Place | undefined;
  tree?: { parent: string; stopAt?: string | undefined; linkTable: string } | undefined;
  /** Set on the table of a tree's links, which nobody can write: the tree's own table. */
  linksOf?: string | undefined;
}

export interface ColumnView {
  name: string;
  type: string;
  nullable: boolean;
  /** Zero holds it as milliseconds since 1970. */
  isTime: boolean;
  hidden?: HiddenReason;
}

/** Columns that name a row of a table. */
export interface Link {
  columns: string[];
  table: string;
  targetColumns: string[];
}

export interface CallView {
  name: string;
  argument: Argument | null;
  access: Access | 'unchecked';
  /** The `serverWhere` rules that a mutation checks by itself. */
  rules: string[];
  /** By field of the argument. A lone value is the field ''. */
  hints: Record<string, Hint>;
  place: Place | undefined;
  /** Set for a native function, whose argument is known only by the source of its validator. */
  native?: { validator: string | null | undefined };
}

/** What a field probably holds, for a form to suggest. */
export type Hint = { kind: 'key'; table: string; column: string } | { kind: 'new-key' | 'time' };

export type NotedOperation = Omit<OperationEvent, 'error'> & {
  error?: string;
  /** Set for a run from the studio. */
  studio?: 'kept' | 'rolled back';
};

export type Operation = NotedOperation & { id: number; at: number };

export const MAX_OPERATIONS = 500;

/** What the server pushes to the page. Operations are added, and the rest replaces. */
export interface FeedUpdate {
  app?: AppView;
  diagnostics?: Diagnostic[];
  operations?: Operation[];
  /** How many writes have been stored, through the API or the studio. */
  writes?: number;
  /** What `dev` waits to be answered in its terminal. */
  question?: string | null;
  /** How far the running search has come. */
  progress?: SearchProgress | null;
}

export interface SearchProgress {
  step: 'open access' | 'escalations';
  done: number;
  total: number;
  calls: number;
}

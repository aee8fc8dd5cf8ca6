import type { Place, ProjectPath } from './diagnostic.ts';
import type { QueryShape } from './queryShape.ts';
import type { Shape } from './shape.ts';

export interface QueryGroup {
  /** The part of a wire name before the dot. */
  name: string;
  file: ProjectPath;
  /** The exports that are queries, in a file whose other functions are not. */
  picked?: string[];
  /** The tables that its queries start from, as far as their code says. */
  tables?: string[];
  queries: Query[];
}

/** Where the app's own Zero schema is imported from: a file, or another package. */
export type SchemaExport = { name: string } & ({ file: ProjectPath } | { module: string });

export interface Query {
  name: string;
  argument: Argument | null;
  /** Whether its body, or a function that it calls, filters with a `serverWhere` rule. */
  guarded: boolean;
  /** In an app with policies, the tables that it starts from. Empty when its code does not say. */
  tables?: string[];
  /** Set when it calls `unchecked`, so that the policies may not apply. */
  unchecked?: boolean;
  /** Set for `inspect` and doctor. */
  shapes?: QueryShape[];
  /** Marked `@public`: open to everyone on purpose. */
  public: boolean;
  place: Place;
}

export interface Argument {
  shape: Shape;
  optional: boolean;
}

export interface Model {
  /** Its key in `models`, and the part of a wire name before the dot. */
  key: string;
  /** Set when this is a second key, for clients that know the model by an earlier one. */
  aliasOf?: string;
  /** What its file or folder is called, which names its row types. */
  name: string;
  file: ProjectPath;
  /** The key of its table, if it has one. */
  table: string | null;
  /** Whether the file exports a hand-written table as `schema`. */
  exportsSchema: boolean;
  /** The handlers that only their `async` tells from rules, which a build may remove. */
  asyncHandlers?: string[] | undefined;
  mutations: Mutation[];
}

export type Operation = 'insert' | 'upsert' | 'update' | 'delete';

/** What the code of a mutation can be seen to do. */
export interface Effects {
  /** The writes that policies check. `table` is null where only a run can tell. */
  writes: { table: string | null; operation: Operation }[];
  /** Whether it does what no policy checks: `unchecked`, raw SQL, or work for the server. */
  unguarded: boolean;
}

export interface Mutation {
  name: string;
  /** `crud` is generated, `override` a hand-written operation, `custom` anything else. */
  kind: 'crud' | 'override' | 'custom';
  argument: Argument | null;
  /** The rules that guard it, as the source names them. Empty when nothing does. */
  rules: string[];
  /** Set when its model gives a rule per operation, and none for this one. */
  denied?: boolean;
  /** Set in an app with policies. */
  effects?: Effects;
  /** Marked `@public`: open to everyone on purpose. */
  public: boolean;
  place: Place;
}

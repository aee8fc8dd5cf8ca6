import type { Place } from './diagnostic.ts';

/** What the code of a rule asks of a row. `all` of nothing is true, and `any` of nothing false. */
export type Condition =
  | { kind: 'all' | 'any'; parts: Condition[] }
  | { kind: 'not'; part: Condition }
  /** The column equals something of the user's. */
  | { kind: 'user'; column: string }
  /** The column is compared in any other way. */
  | { kind: 'state'; column: string; text: string }
  | (Join & { kind: 'exists'; where: Condition })
  /** The operation may be a name from `can`. */
  | (Join & { kind: 'via'; operation: string })
  | { kind: 'unknown'; text: string };

interface Join {
  relationship: string;
  /** Left out when the code gives none. `unknown` when only a run can tell its value. */
  flip?: boolean | 'unknown';
}

/** What a rule does that its author may not expect. Each is the code that does it. */
export interface Pitfalls {
  /** It reads the clock, as `Date.now()` does, itself or through a helper or a constant. */
  clock?: string;
  /** A visitor passes only because a test of the user, which fails for them, is negated. */
  visitorByNot?: string;
}

/** A place that `inspect` may flag, and the flags that an `@accept` tag there names. */
export interface Site {
  place: Place;
  accepted: string[];
}

/** The rules of an app that has no policies. */
export interface Rules {
  /** Each `serverWhere`. One with no table may be for any. */
  all: (Site & Pitfalls & { table?: string; condition: Condition })[];
  /** The rule of each generated insert. */
  inserts: (Site & { table: string; condition: Condition })[];
  /** Each `related` of a query whose rows no `serverWhere` filters. */
  openRelated: (Site & { query: string; relationship: string })[];
}

import type { ts } from '../compiler/ts.ts';

export interface ReadRequest {
  /** Where the type is written: a parameter, or a type node. Names under it must all resolve. */
  node: ts.Node;
  /** An argument is read for its validator. A column's type is also kept as TypeScript has it. */
  use: 'argument' | 'column';
  /** What has the type, as a sentence would say it: "the argument of `issue.byId`". */
  label: string;
}

/** Where a reading is. `path` is as a value would be reached: `filter.tags[]`. */
export interface Position {
  path: string;
  depth: number;
  /** The innermost declaration on the way here that the app wrote, or else the request's node. */
  node: ts.Node;
  /** The text that spells the type out, as nearly as is known. */
  source: ts.Node;
}

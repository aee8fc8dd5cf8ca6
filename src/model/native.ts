import type { Place } from './diagnostic.ts';
import type { Bypass } from './policies.ts';

/** A query or mutator of a registry that the app made with Zero's own functions. */
export interface NativeCall {
  kind: 'query' | 'mutation';
  name: string;
  /** Its source, without comments and layout. Null if it has none, and left out if that is unknown. */
  validator?: string | null;
  place: Place;
}

/** A call of `defineQueries` or `defineMutators`. */
export interface NativeRegistry {
  kind: NativeCall['kind'];
  place: Place;
  /** How its own file exports it. Null if it does not, or makes it inside a function. */
  exportName: string | null;
  /** Whether another one holds it, or overrides it. */
  isPart: boolean;
}

export interface NativeRegistries {
  registries: NativeRegistry[];
  calls: NativeCall[];
  /** Uses of `unchecked` and of raw SQL, in the files that define them. */
  bypasses: Bypass[];
  /** Parts of a registry whose names cannot be told without running it. */
  unread: { text: string; place: Place }[];
}

export const NO_NATIVE: NativeRegistries = { registries: [], calls: [], unread: [], bypasses: [] };

export function hasNative({ calls, unread }: NativeRegistries): boolean {
  return calls.length + unread.length > 0;
}

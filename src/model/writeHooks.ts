import type { Place, ProjectPath } from './diagnostic.ts';

/** What the app gives to `defineWriteHooks`. */
export interface WriteHooks {
  /** It exports them as `writeHooks`. */
  file: ProjectPath;
  /** Sorted by table. */
  hooks: { table: string; place: Place }[];
  /** Set when it may have more hooks, which only running the code would tell. */
  partial?: true;
}

/** Null if only running the code would tell. */
export function hasHook(writeHooks: WriteHooks | undefined, table: string): boolean | null {
  if (writeHooks?.hooks.some((it) => it.table === table)) return true;
  return writeHooks?.partial ? null : false;
}

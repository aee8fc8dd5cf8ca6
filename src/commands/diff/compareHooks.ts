import { type Change, safe } from './change.ts';
import type { Manifest } from './readManifest.ts';

/** Which tables have a write hook. What a hook does is not stored, and no client depends on it. */
export function compareHooks(before: Manifest, after: Manifest): Change[] {
  return [...after.tables].flatMap(([name, { hook = false }]): Change[] => {
    const { hook: had = false } = before.tables.get(name) ?? {};
    if (hook === had || had === null || (hook === null && !had)) return [];
    const message =
      hook === null
        ? 'had a write hook, which can no longer be read from the code'
        : hook
          ? 'has a new write hook, which does not run for the rows that exist'
          : 'no longer has a write hook, so what that kept may go stale';
    return [{ kind: 'table', name, ...safe(message) }];
  });
}

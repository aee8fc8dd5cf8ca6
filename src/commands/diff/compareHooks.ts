import { type Change, safe } from './change.ts';
import type { Manifest } from './readManifest.ts';

/** Which tables have a write hook. What a hook does is not stored, and no client depends on it. */
export function compareHooks(before: Manifest, after: Manifest): Change[] {
  return [...after.tables].flatMap(([name, { hook = false }]): Change[] => {
    const { hook: had = false } = before.tables.get(name) ?? {};
    if (hook === had || had === null || (hook === null && !had)) return [];
    return [{ kind: 'table', name, ...safe(messageFor(hook)) }];
  });
}

function messageFor(hook: boolean | null): string {
  if (hook === null) return 'had a write hook, which can no longer be read from the code';
  if (hook) return 'has a new write hook, which does not run for the rows that exist';
  return 'no longer has a write hook, so what that kept may go stale';
}

import { breaking, type Change, safe, type Verdict } from './change.ts';
import type { Manifest } from './readManifest.ts';

/** Which operations are granted at all. What a rule allows is not stored. */
export function comparePolicies(before: Manifest, after: Manifest): Change[] {
  const change = (name: string, verdict: Verdict): Change => ({ kind: 'policy', name, ...verdict });
  if (!after.policies) {
    const gone = breaking('is gone, so no policy guards any table', 'contract');
    return before.policies ? [change(before.policies, gone)] : [];
  }

  const ofTables = [...after.tables].flatMap(([table, { grants }]): Change[] => {
    const old = before.tables.get(table);
    if (!old) return [];
    if (!before.policies) {
      const shut = breaking('is missing, so clients no longer get these rows', 'contract');
      return grants && !grants.includes('read') ? [change(`${table}.read`, shut)] : [];
    }
    if (!old.grants || !grants) {
      const unknown = safe('can no longer be read from the code, and is not compared');
      return old.grants ? [change(table, unknown)] : [];
    }
    const removed = breaking('was removed, so it is denied to everyone', 'contract');
    const only = (these: string[], others: string[], verdict: Verdict): Change[] =>
      these.filter((it) => !others.includes(it)).map((it) => change(`${table}.${it}`, verdict));
    return [...only(old.grants, grants, removed), ...only(grants, old.grants, safe('was added'))];
  });
  return before.policies ? ofTables : [change(after.policies, safe('was added')), ...ofTables];
}

import type { StoredPolicy } from '../../generator/emit/manifestPolicy.ts';
import { listOf } from '../../support/text.ts';
import { breaking, type Change, safe, unknown, type Verdict } from './change.ts';
import type { Manifest, TableEntry } from './readManifest.ts';

const REMOVED = breaking('was removed, so it is denied to everyone', 'contract');
const UNKNOWN = unknown('can no longer be read from the code, and is not compared');

/** Which operations, permissions, checks and messages there are. What they allow is not stored. */
export function comparePolicies(before: Manifest, after: Manifest): Change[] {
  if (!after.policies) {
    const gone = breaking('is gone, so no policy guards any table', 'contract');
    return before.policies ? [change(before.policies, gone)] : [];
  }

  const ofTables = [...after.tables].flatMap(([table, policy]): Change[] => {
    const { grants } = policy;
    const old = before.tables.get(table);
    if (!old) return [];
    if (!before.policies) {
      const denied = breaking('is missing, so clients no longer get these rows', 'contract');
      return grants && !grants.includes('read') ? [change(`${table}.read`, denied)] : [];
    }
    if (!old.grants || !grants) return old.grants ? [change(table, UNKNOWN)] : [];
    const kept = grants.filter((operation) => old.grants!.includes(operation));
    return [
      ...compareNames(table, old.grants, grants),
      ...kept.flatMap((operation) =>
        [
          ...compareChecks(operation, old, policy),
          // A manifest without the key `postgres` does not say which columns were closed either.
          ...(before.postgres ? compareColumns(operation, old, policy) : []),
        ].map((it) => change(`${table}.${operation}`, it)),
      ),
      ...comparePermissions(`${table}.can`, old, policy),
    ];
  });
  if (!before.policies) return [change(after.policies, safe('was added')), ...ofTables];
  return [...ofTables, ...compareUnchecked(before, after)];
}

function change(name: string, verdict: Verdict): Change {
  return { kind: 'policy', name, ...verdict };
}

function compareNames(owner: string, before: string[], after: string[]): Change[] {
  const only = (these: string[], others: string[], verdict: Verdict): Change[] =>
    these.filter((it) => !others.includes(it)).map((it) => change(`${owner}.${it}`, verdict));
  return [...only(before, after, REMOVED), ...only(after, before, safe('was added'))];
}

function comparePermissions(name: string, before: StoredPolicy, after: StoredPolicy): Change[] {
  if (before.can === null) return [];
  if (after.can === null) return [change(name, UNKNOWN)];
  return compareNames(name, before.can ?? [], after.can ?? []);
}

/** A new check is not breaking, as a stricter rule is not: clients must expect a denial anyway. */
function compareChecks(operation: string, before: StoredPolicy, after: StoredPolicy): Verdict[] {
  const gained = (after.checks?.[operation] ?? 0) - (before.checks?.[operation] ?? 0);
  const [said, says] = [before, after].map(({ messages }) =>
    (messages?.[operation] ?? [])
      .map((text) => JSON.stringify(text))
      .sort()
      .join(' or '),
  );
  return [
    ...(gained > 0 ? [unknown('has a new check, which may refuse what old clients write')] : []),
    ...(gained < 0 ? [safe('has lost a check')] : []),
    ...(said === says ? [] : [safe(says ? `now says ${says}` : 'no longer has a message')]),
  ];
}

function compareColumns(operation: string, before: TableEntry, after: TableEntry): Verdict[] {
  const isClosed = ({ columns }: TableEntry, name: string): boolean =>
    columns.get(name)?.closed?.includes(operation) ?? false;
  const lost = [...before.columns.keys()].filter(
    (name) => !isClosed(before, name) && isClosed(after, name),
  );
  if (lost.length === 0) return [];
  return [unknown(`no longer takes ${listOf(lost)}, which old clients may send`)];
}

function compareUnchecked(before: Manifest, after: Manifest): Change[] {
  return [...after.queries].flatMap(([name, { unchecked = false }]): Change[] => {
    if (unchecked === (before.queries.get(name)?.unchecked ?? false)) return [];
    const message = unchecked
      ? 'calls `unchecked`, so the policies no longer apply to it'
      : 'no longer calls `unchecked`, so the policies may hide its rows';
    const isNew = !before.queries.has(name);
    const verdict = (unchecked ? safe : unknown)(isNew ? 'is served without policies' : message);
    return [{ kind: 'query', name, ...verdict }];
  });
}

// Most calls of a generated insert are refused, and differ only in columns that no rule looks at.
import type { AuthData } from '../../../core/base/types.ts';
import type { WriteDecision } from '../../../server/policies/decision.ts';
import { leavesOf } from '../../../zero/conditions/nodes.ts';
import type { Row } from '../../state/rows.ts';
import { conditionOf } from '../context/conditions.ts';
import { allGrants } from '../context/grants.ts';
import { attempt, type Trial } from '../context/trial.ts';
import type { SearchContext } from '../context/types.ts';
import type { Target } from './targets.ts';

/** Calls a mutation from the start, unless an earlier refusal is sure to hold for this call too. */
export function firstAttempts(
  context: SearchContext,
  auth: AuthData | null,
  target: Target,
): (args: unknown) => Promise<Trial> {
  const deciding = decidingColumns(context, auth, target);
  const refusals = new Map<string, Trial>();
  return async (args) => {
    const step = { name: target.name, args };
    if (!deciding) return attempt(context, auth, context.start, step);
    const [ofRule, ofReferences] = deciding.map((columns) =>
      JSON.stringify(columns.map((column) => ({ [column]: (args as Row)[column] }))),
    ) as [string, string];
    const known = refusals.get(ofRule) ?? refusals.get(ofReferences);
    if (known) return { ...known, step };

    const trial = await attempt(context, auth, context.start, step);
    const { decision } = (trial.refusal?.error ?? {}) as { decision?: WriteDecision };
    const failsAt = (...parts: string[]): boolean =>
      decision?.table === target.plain!.table && decision.grants.every((it) => parts.includes(it));
    if (failsAt('rule')) refusals.set(ofRule, trial);
    else if (failsAt('rule', 'references')) refusals.set(ofReferences, trial);
    return trial;
  };
}

/** The columns of a new row that the rules read, and those with its references too. */
function decidingColumns(
  { host: { runtime }, store }: SearchContext,
  auth: AuthData | null,
  { plain }: Target,
): [ofRule: string[], ofReferences: string[]] | undefined {
  if (plain?.operation !== 'insert' || !runtime.policies) return undefined;
  const table = store.tables.get(plain.table)!;
  const leaves = allGrants(runtime, table.name, 'insert').flatMap((grant) =>
    leavesOf(conditionOf(runtime, auth, [grant])),
  );
  // A trigger, a generated column or a tree lets a rule depend on columns that it does not name.
  const isIndirect =
    table.hasBeforeTriggers ||
    table.columns.some(({ isGenerated }) => isGenerated) ||
    leaves.some(
      (it) => it.type !== 'simple' && store.tables.get(it.related.subquery.table)!.isInternal,
    );
  if (isIndirect) return undefined;
  const ruled = leaves.flatMap((leaf) => {
    if (leaf.type !== 'simple') return leaf.related.correlation.parentField;
    return leaf.left.type === 'column' ? [leaf.left.name] : [];
  });
  const keys = [...runtime.policies.foreignKeys(table.name), ...table.foreignKeys];
  return [ruled, [...ruled, ...keys.flatMap(({ columns }) => columns)]];
}

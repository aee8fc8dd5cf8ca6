import { type Part, type Parts, tableKeyOf } from '../catalog/parts.ts';
import { isAttachment } from './partSql.ts';

export interface Goal {
  wanted: Parts;
  /** Whether a part that is not wanted is to go. Any other is someone else's, and stays. */
  owns(part: Part): boolean;
  /** Whether another definition than the wanted one may stay. Keys, types and nulls never may. */
  accepts(found: Part, wanted: Part): boolean;
}

export interface Differences {
  dropped: Part[];
  /** Includes parts that are dropped only to allow another change, and are then created again. */
  created: Part[];
  /** Columns and sequences that are changed in place, and enums that are replaced. */
  altered: { from: Part; to: Part; hasNewType: boolean }[];
}

/** What it takes to get from the `existing` parts to the goal. */
export function compare(existing: Parts, goal: Goal): Differences {
  const { wanted } = goal;
  const gone = [...existing.values()].filter((it) => !wanted.has(it.key) && goal.owns(it));
  const goneKeys = new Set(gone.map(({ key }) => key));
  const dropped = new Set(gone);
  const altered = new Map<string, Differences['altered'][number]>();
  const change = (from: Part, to: Part, hasNewType: boolean): void => {
    // Postgres cannot give a column a formula, nor change a column that one reads.
    if (isAttachment(from) || to.column?.generated) dropped.add(from);
    else altered.set(from.key, { from, to, hasNewType });
  };
  for (const to of wanted.values()) {
    const from = existing.get(to.key);
    if (!from || fits(from, to, goal)) continue;
    const [a, b] = [from.column, to.column];
    change(from, to, to.kind === 'enum' || a?.type !== b?.type || a?.collation !== b?.collation);
  }

  const isDisturbed = (key: string): boolean =>
    dropped.has(existing.get(key)!) || Boolean(altered.get(key)?.hasNewType);
  const isInTheWay = (part: Part): boolean =>
    (isAttachment(part) || part.kind === 'column') &&
    !isDisturbed(part.key) &&
    part.needs.some((key) => isDisturbed(key) && existing.get(key)!.kind !== 'sequence');
  /** A part that is dropped and created again keeps its old definition, if that fits the goal. */
  const successor = (part: Part): Part => {
    const to = wanted.get(part.key);
    return to && !(fits(part, to, goal) && part.definition !== to.definition) ? to : part;
  };
  const nextInTheWay = (): Part | undefined => [...existing.values()].find(isInTheWay);
  for (let part = nextInTheWay(); part; part = nextInTheWay()) {
    change(part, successor(part), true);
  }

  // As in Postgres, what belongs to a table goes with it, and an index or a check with its column.
  const goesAlong = (part: Part): boolean =>
    goneKeys.has(tableKeyOf(part)) ||
    part.needs.some((key) => {
      const needed = existing.get(key)!;
      const isOwn = needed.schema === part.schema && needed.table === part.table;
      const isWhole = needed.kind === 'view' || /^(?:index|constraint|primaryKey)$/.test(part.kind);
      return isOwn && isWhole && goneKeys.has(key);
    });
  const needsGone = (part: Part): boolean => part.needs.some((key) => goneKeys.has(key));
  const returning = [...dropped].flatMap((part) => {
    const to = wanted.get(part.key);
    if (!to) return goneKeys.has(part.key) || goesAlong(part) ? [] : part;
    const next = needsGone(part) ? to : successor(part);
    const grants = part.afterwards?.filter((it) => it.startsWith('GRANT')) ?? [];
    return next === part ? part : { ...to, afterwards: [...(to.afterwards ?? []), ...grants] };
  });
  return {
    dropped: [...dropped],
    created: [...[...wanted.values()].filter(({ key }) => !existing.has(key)), ...returning],
    altered: [...altered.values()].filter(({ from }) => !goneKeys.has(tableKeyOf(from))),
  };
}

export function fits(found: Part, to: Part, { wanted, accepts }: Omit<Goal, 'owns'>): boolean {
  if (found.kind === 'primaryKey') {
    // Its name does not matter, unless it is from before a rename, and another table wants it.
    const wantsName = (it: Part): boolean => it.schema === to.schema && it.detail === found.detail;
    const isMisnamed = found.detail !== to.detail && [...wanted.values()].some(wantsName);
    return found.definition === to.definition && !isMisnamed;
  }
  if (found.definition === to.definition) return true;
  const [a, b] = [found.column, to.column];
  return (
    to.kind !== 'enum' && a?.type === b?.type && a?.notNull === b?.notNull && accepts(found, to)
  );
}

// Random checks and named permissions as plain data. Nothing here uses Zero or zerogen.
import type { Policies } from './policies.ts';
import { randomRule, type Rule } from './rules.ts';
import { type Dice, VALUES, type World } from './world.ts';

type Row = Record<string, any>;

export interface Check {
  /** The row whose `column` it looks at. */
  of: 'row' | 'old';
  column: string;
  /** JavaScript compares the value with this one. */
  isNot: unknown;
  /** A related row must have the same value, or this rule hold. Without them it gives a boolean. */
  condition?: { relationship: string; rule: Rule };
}

/** What a check gives for one write. */
export function ruleOfCheck({ of, column, isNot, condition }: Check, write: Row): Rule {
  const value = write[of][column];
  if (value === isNot || !condition) return value !== isNot;
  const { relationship, rule } = condition;
  const same: Rule = { kind: 'cmp', column, op: 'IS', value };
  return { kind: 'or', parts: [{ kind: 'exists', relationship, rule: same }, rule] };
}

/** Gives each table the permission `share`, which some rules then ask, and some grants a check. */
export function addChecksAndNames(dice: Dice, world: World, policies: Policies): Policies {
  const earlier = new Set<string>();
  for (const table of Object.keys(world)) {
    const rule = askingForShare(randomRule({ dice, world, earlier }, table));
    policies[table].share = [{ rule }];
    earlier.add(`${table}.read`);
  }
  for (const [table, { share: _, ...operations }] of Object.entries(policies)) {
    const relationships = Object.keys(world[table].relationships);
    for (const [operation, grants] of Object.entries(operations)) {
      for (const grant of dice.some(grants, 0.3)) {
        const named: Rule = {
          kind: 'via',
          relationship: dice.pick(relationships),
          operation: 'share',
        };
        grant.rule = { kind: dice.pick(['or', 'or', 'and'] as const), parts: [grant.rule, named] };
      }
      for (const grant of operation === 'read' ? [] : dice.some(grants, 0.4)) {
        const of = { insert: 'row', delete: 'old' }[operation] ?? dice.pick(['row', 'old']);
        const column = dice.pick(Object.keys(VALUES));
        grant.check = { of, column, isNot: dice.pick(VALUES[column]) } as Check;
        if (dice.chance(0.4)) continue;
        const rule = randomRule({ dice, world, earlier }, table, 1);
        grant.check.condition = { relationship: dice.pick(relationships), rule };
      }
    }
  }
  return policies;
}

/** The same rule, with each `via` asking for `share`. */
function askingForShare(rule: Rule): Rule {
  return JSON.parse(JSON.stringify(rule), (key, value) => (key === 'operation' ? 'share' : value));
}

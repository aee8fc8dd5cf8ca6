import type { Schema as ZeroSchema } from '@rocicorp/zero';
import type { Grant } from '../../core/rules/policies.ts';
import { tableOfRule } from '../../core/rules/where.ts';

export interface ForeignKey {
  /** Those of its columns that are synced. */
  columns: readonly string[];
  /** Missing when clients do not have the target, or all the columns that lead to it. */
  target?: { table: string; columns: readonly string[] };
  /** It links two primary keys, so it may as well be the far end of the other table's. */
  mayBeReversed?: boolean;
  /** It is known only from a `one` relationship. Those with the same columns are alternatives. */
  isRelationship?: boolean;
  /** For a relation that Drizzle has no constraint for: only `references` on these has it checked. */
  optIn?: readonly string[];
}

/** What the generator notes for a project that has a policies file. */
export interface PolicyFacts {
  file: string;
  foreignKeys?: Record<string, readonly ForeignKey[]>;
}

const FACTS = Symbol.for('zerogen.policies');

/** They are on a generated schema, or else on the generated models. */
export function factsOf(...holders: (object | undefined)[]): PolicyFacts | undefined {
  return holders.map((it) => (it as { [FACTS]?: PolicyFacts })?.[FACTS]).find(Boolean);
}

export function foreignKeysOf(schema: ZeroSchema, table: string): readonly ForeignKey[] {
  const generated = factsOf(schema)?.foreignKeys;
  const related = relationshipKeys(schema, table);
  if (!generated) return related;
  const constraints = Object.hasOwn(generated, table) ? generated[table]! : [];
  const isFree = (column: string): boolean =>
    !constraints.some(({ columns }) => columns.includes(column));
  const unconstrained = related.map((key) => ({ ...key, optIn: key.columns.filter(isFree) }));
  return [...constraints, ...unconstrained.filter(({ optIn }) => optIn.length > 0)];
}

function relationshipKeys(schema: ZeroSchema, table: string): ForeignKey[] {
  const isKeyOf = (name: string, columns: readonly string[]): boolean =>
    areSameColumns(schema.tables[name]!.primaryKey, columns);
  return Object.values(schema.relationships[table] ?? {}).flatMap((hops) => {
    const { cardinality, sourceField, destSchema, destField } = hops[0];
    const isFromKey = isKeyOf(table, sourceField);
    if (hops.length > 1 || cardinality !== 'one') return [];
    if (isFromKey && !isKeyOf(destSchema, destField)) return [];
    const target = { table: destSchema, columns: destField };
    return { columns: sourceField, target, mayBeReversed: isFromKey, isRelationship: true };
  });
}

/** The keys of which one must name a row. Several are a polymorphic column, such as a `targetId`. */
export function alternativesOf(key: ForeignKey, all: readonly ForeignKey[]): ForeignKey[] {
  const isChoice = (it: ForeignKey): boolean => !!it.isRelationship && !it.mayBeReversed;
  if (!isChoice(key)) return [key];
  return all.filter((it) => isChoice(it) && areSameColumns(it.columns, key.columns));
}

/** What a grant's `references` says of a key. Without an answer, its target's `read` decides. */
export function targetRule(key: ForeignKey, { references = {} }: Grant): Grant['rule'] | undefined {
  const column = (key.optIn ?? key.columns).find((name) => Object.hasOwn(references, name));
  if (column === undefined) return key.optIn && true;
  const rule = references[column]!;
  const table = typeof rule === 'function' ? tableOfRule(rule) : undefined;
  // Of several targets, a rule that names its table is for that one.
  return table === undefined || table === key.target?.table ? rule : undefined;
}

function areSameColumns(some: readonly string[], others: readonly string[]): boolean {
  return some.length === others.length && some.every((name) => others.includes(name));
}

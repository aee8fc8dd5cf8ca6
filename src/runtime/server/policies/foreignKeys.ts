import type { Schema as ZeroSchema } from '@rocicorp/zero';

export interface ForeignKey {
  /** Those of its columns that are synced. */
  columns: readonly string[];
  /** Missing when clients do not have the target, or all the columns that lead to it. */
  target?: { table: string; columns: readonly string[] };
  /** It links two primary keys, so it may as well be the far end of the other table's. */
  mayBeReversed?: boolean;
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
  if (generated) return Object.hasOwn(generated, table) ? generated[table]! : [];

  const isKeyOf = (name: string, columns: readonly string[]): boolean =>
    String([...schema.tables[name]!.primaryKey].sort()) === String([...columns].sort());
  return Object.values(schema.relationships[table] ?? {}).flatMap((hops) => {
    const { cardinality, sourceField, destSchema, destField } = hops[0];
    const isFromKey = isKeyOf(table, sourceField);
    if (hops.length > 1 || cardinality !== 'one') return [];
    if (isFromKey && !isKeyOf(destSchema, destField)) return [];
    const target = { table: destSchema, columns: destField };
    return { columns: sourceField, target, mayBeReversed: isFromKey };
  });
}

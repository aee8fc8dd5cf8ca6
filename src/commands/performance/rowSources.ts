import type { Condition } from '../../model/conditions.ts';
import { grantsOf, type Policies } from '../../model/policies.ts';
import type { Project } from '../../model/project.ts';
import type { Hop, Table } from '../../model/table.ts';

/** Where zero-cache can start, to find the rows of one table that meet a condition. */
export interface RowSource {
  /** `few` starts from the user or from a key, `filtered` from a value that many rows may have. */
  reach: 'few' | 'filtered' | 'every';
  /** For each branch of the condition, the columns by which it looks the rows up. */
  lookups: string[][];
}

const EVERY_ROW: RowSource = { reach: 'every', lookups: [] };

const BEST_FIRST: RowSource['reach'][] = ['few', 'filtered', 'every'];

/** Tells from the code of conditions what the server tells from their values, as it pins joins. */
export class RowSources {
  readonly #tables: Map<string, Table>;
  readonly #policies: Policies | undefined;
  readonly #keyColumns = new Map<string, Set<string>>();
  readonly #ofPolicy = new Map<string, RowSource | undefined>();

  constructor({ tables, policies }: Project) {
    this.#tables = new Map(tables.map((table) => [table.key, table]));
    this.#policies = policies;
    for (const { key, primaryKey, uniqueKeys } of tables) {
      this.#keyColumns.set(key, new Set([...primaryKey, ...uniqueKeys.flat()]));
    }
    for (const { key, relationships } of tables) {
      for (const hop of relationships.flatMap(({ name }) => this.hops(key, name))) {
        hop.sourceField.forEach((it) => this.#keyColumns.get(hop.sourceTable)?.add(it));
        hop.destField.forEach((it) => this.#keyColumns.get(hop.destTable)?.add(it));
      }
    }
  }

  table(key: string): Table | undefined {
    return this.#tables.get(key);
  }

  /** Empty when the relationship is not known. */
  hops(table: string, relationship: string): (Hop & { sourceTable: string })[] {
    const { hops = [] } =
      this.table(table)?.relationships.find((it) => it.name === relationship) ?? {};
    return hops.map((hop, at) => ({ ...hop, sourceTable: hops[at - 1]?.destTable ?? table }));
  }

  /** The grants of an operation as one condition. Undefined in an app without policies. */
  policy(table: string, operation: string): Condition | undefined {
    const grants = this.#policies && grantsOf(this.#policies, table, operation);
    return grants && { kind: 'any', parts: grants.flatMap(({ logic }) => logic?.before ?? []) };
  }

  ofPolicy(table: string, operation = 'read'): RowSource | undefined {
    const key = `${operation} ${table}`;
    if (!this.#ofPolicy.has(key)) {
      // Stored first, so that a circle of `via` ends here.
      this.#ofPolicy.set(key, undefined);
      const policy = this.policy(table, operation);
      this.#ofPolicy.set(key, policy && this.of(policy, table));
    }
    return this.#ofPolicy.get(key);
  }

  /** Undefined when the condition says nothing of rows, or could not be read. */
  of(condition: Condition, table: string): RowSource | undefined {
    switch (condition.kind) {
      case 'unknown':
        return undefined;
      case 'not':
        return this.of(condition.part, table) && EVERY_ROW;
      case 'user':
      case 'state': {
        if (!isEquality(condition)) return EVERY_ROW;
        const reach = this.namesRows(condition, table) ? 'few' : 'filtered';
        return { reach, lookups: [[condition.column]] };
      }
      case 'all':
        return this.#ofAll(conjuncts(condition), table);
      case 'any': {
        const sources = condition.parts.flatMap((part) => this.of(part, table) ?? []);
        const reach = BEST_FIRST.findLast((it) => sources.some((source) => source.reach === it));
        if (!reach || reach === 'every') return reach && EVERY_ROW;
        const [best] = sources.toSorted(byReach);
        return { reach: best!.reach, lookups: sources.flatMap(({ lookups }) => lookups) };
      }
    }
    const hops = this.hops(table, condition.relationship);
    const end = hops.at(-1)?.destTable;
    if (end === undefined) return undefined;
    const inner =
      condition.kind === 'via'
        ? this.ofPolicy(end, condition.operation)
        : this.of(condition.where, end);
    const hasNoFilter = condition.kind === 'exists' && conjuncts(condition.where).length === 0;
    if (hasNoFilter) return EVERY_ROW;
    if (condition.flip === false || inner?.reach === 'every') return EVERY_ROW;
    return inner && { reach: inner.reach, lookups: [hops[0]!.sourceField] };
  }

  /** Whether an equality leaves few rows: it is with the user, or on a key. */
  namesRows(comparison: Comparison, table: string): boolean {
    if (comparison.kind === 'user') return true;
    const isKey = this.#keyColumns.get(table)?.has(comparison.column) ?? false;
    return isKey && !/^\S+ (?:null|true|false)$/.test(comparison.text);
  }

  /** Whether the condition itself gives a key or the user, for every row that meets it. */
  hasKey(condition: Condition, table: string): boolean {
    return conjuncts(condition).some((it) => isEquality(it) && this.namesRows(it, table));
  }

  /** One part finds the rows, and the others check them. A comparison is cheaper than a join. */
  #ofAll(parts: Condition[], table: string): RowSource | undefined {
    const compared = parts.filter(isEquality);
    const keys = compared.filter((it) => this.namesRows(it, table));
    const columnsOf = (all: Comparison[]): string[][] => [[...new Set(all.map((it) => it.column))]];
    if (keys.length > 0) return { reach: 'few', lookups: columnsOf(keys) };
    const sources = parts.map((part) => this.of(part, table));
    const [best] = sources.filter((it) => it !== undefined).sort(byReach);
    if (best?.reach !== 'few' && compared.length > 0) {
      return { reach: 'filtered', lookups: columnsOf(compared) };
    }
    // A part that could not be read may be the one that finds them.
    return best?.reach === 'every' && parts.some(({ kind }) => kind === 'unknown')
      ? undefined
      : best;
  }
}

export type Comparison = Extract<Condition, { column: string }>;

export function isEquality(condition: Condition): condition is Comparison {
  return (
    condition.kind === 'user' ||
    (condition.kind === 'state' && /^(?:=|IN|IS(?! NOT)) /.test(condition.text))
  );
}

/** The parts that must all hold. */
export function conjuncts(condition: Condition): Condition[] {
  const isOneBranch = condition.kind === 'any' && condition.parts.length === 1;
  return condition.kind === 'all' || isOneBranch ? condition.parts.flatMap(conjuncts) : [condition];
}

function byReach(a: RowSource, b: RowSource): number {
  return BEST_FIRST.indexOf(a.reach) - BEST_FIRST.indexOf(b.reach);
}

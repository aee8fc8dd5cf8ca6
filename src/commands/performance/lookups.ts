import type { Condition, Site } from '../../model/conditions.ts';
import { POLICY_OPERATIONS } from '../../model/policies.ts';
import type { Project } from '../../model/project.ts';
import type { QueryLevel, QueryShape, SortColumn } from '../../model/queryShape.ts';
import { conjuncts, isEquality, type RowSource, type RowSources } from './rowSources.ts';

/** A way in which rows of a table are looked for, which without an index reads all of them. */
export interface Lookup {
  table: string;
  /** The columns that are given. */
  by: string[];
  /** Other columns that are compared for equality, which an index may have among those. */
  filters: string[];
  orderBy: SortColumn[];
  /** Such as "the policy `issue.read`". */
  neededBy: string;
}

/** All that the rules and queries of an app look up. */
export function findLookups(
  { policies, rules }: Project,
  queryShapes: QueryShape[],
  sources: RowSources,
): Lookup[] {
  const found: Lookup[] = [];
  const finder = (neededBy: string, { accepted }: Pick<Site, 'accepted'>): LookupFinder =>
    new LookupFinder(sources, neededBy, accepted.includes('missing-index') ? [] : found);

  for (const { table, grants, can } of policies?.tables ?? []) {
    for (const operation of POLICY_OPERATIONS) {
      for (const { logic } of grants?.[operation] ?? []) {
        if (!logic) continue;
        const ofGrant = finder(`the policy \`${table}.${operation}\``, logic);
        const conditions = [logic.before, logic.after ?? [], logic.check ?? []].flat();
        if (operation === 'read') ofGrant.inRead(logic.before, table);
        else for (const it of conditions) ofGrant.inCheck(it, table);
      }
    }
    for (const [name, [grant]] of Object.entries(can ?? {})) {
      const logic = grant?.logic;
      if (logic) finder(`the policy \`${table}.can.${name}\``, logic).inCheck(logic.before, table);
    }
  }
  for (const { table, condition, ...site } of rules?.all ?? []) {
    const { file, line } = site.place;
    if (table) finder(`the rule at ${file}:${line}`, site).inCheck(condition, table);
  }
  for (const query of queryShapes) {
    finder(`the query \`${query.name}\``, query).inQuery(query, query.table);
  }
  return found.filter(({ table, by, orderBy }) => {
    const { columns = [] } = sources.table(table) ?? {};
    const names = [...by, ...orderBy.map(({ key }) => key)];
    return names.length > 0 && names.every((name) => columns.some(({ key }) => key === name));
  });
}

class LookupFinder {
  readonly #sources: RowSources;
  readonly #neededBy: string;
  readonly #found: Lookup[];
  readonly #followed = new Set<string>();

  constructor(sources: RowSources, neededBy: string, found: Lookup[]) {
    this.#sources = sources;
    this.#neededBy = neededBy;
    this.#found = found;
  }

  /** A check starts from the row that is written, so it follows each join one way. */
  inCheck(condition: Condition, table: string): void {
    for (const join of joinsIn(condition)) {
      const hops = this.#sources.hops(table, join.relationship);
      for (const { destTable, destField } of hops) this.#add(destTable, destField);
      const end = hops.at(-1)?.destTable;
      if (end && join.kind === 'exists') this.inCheck(join.where, end);
    }
  }

  /** zero-cache starts from the user, and follows a change from either end of a join. */
  inRead(condition: Condition, table: string): void {
    for (const by of this.#sources.of(condition, table)?.lookups ?? []) {
      this.#add(table, by, [condition]);
    }
    for (const join of joinsIn(condition)) {
      const end = this.#join(table, join.relationship, false);
      if (!end) continue;
      if (join.kind === 'exists') this.inRead(join.where, end);
      // A `read` policy is analysed separately.
      else if (join.operation !== 'read' && !this.#followed.has(`${join.operation} ${end}`)) {
        this.#followed.add(`${join.operation} ${end}`);
        const policy = this.#sources.policy(end, join.operation);
        if (policy) this.inRead(policy, end);
      }
    }
  }

  /** `joinedBy` are the columns that tie a `related` to its parent. */
  inQuery({ where, orderBy, related }: QueryLevel, table: string, joinedBy?: string[]): void {
    const sources = this.#sources;
    const condition: Condition = { kind: 'all', parts: where };
    const starts = joinedBy
      ? [joinedBy]
      : startsOf(sources.of(condition, table), sources.ofPolicy(table));
    for (const by of starts) this.#add(table, by, where, orderBy);

    this.#inFilter(condition, table);
    for (const level of related) {
      const end = this.#join(table, level.relationship, sources.hasKey(condition, table));
      const { destField } = sources.hops(table, level.relationship).at(-1) ?? {};
      if (end) this.inQuery(level, end, destField);
    }
  }

  /** A subquery is worth starting from only if it has the user or a key, and its parent has none. */
  #inFilter(condition: Condition, table: string): void {
    const hasKey = this.#sources.hasKey(condition, table);
    for (const join of joinsIn(condition)) {
      const end = this.#join(table, join.relationship, hasKey);
      if (!end || join.kind !== 'exists') continue;
      const isStart = !hasKey && this.#sources.of(join.where, end)?.reach === 'few';
      if (isStart) this.inRead(join.where, end);
      else this.#inFilter(join.where, end);
    }
  }

  /** Both ways, unless a key of the first table narrows the way back. Gives the last table. */
  #join(table: string, relationship: string, hasKey: boolean): string | undefined {
    const hops = this.#sources.hops(table, relationship);
    hops.forEach(({ sourceTable, sourceField, destTable, destField }, at) => {
      this.#add(destTable, destField);
      if (!hasKey || at > 0) this.#add(sourceTable, sourceField);
    });
    return hops.at(-1)?.destTable;
  }

  #add(table: string, by: string[], where: Condition[] = [], orderBy: SortColumn[] = []): void {
    const filters = where
      .flatMap(conjuncts)
      .filter(isEquality)
      .map(({ column }) => column);
    this.#found.push({ table, by, filters, orderBy, neededBy: this.#neededBy });
  }
}

/** The query's own keys come first, then the user. With neither, the order alone finds its rows. */
function startsOf(own: RowSource | undefined, policy: RowSource | undefined): string[][] {
  const sources = [own, policy];
  const best =
    sources.find((it) => it?.reach === 'few') ?? sources.find((it) => it?.reach === 'filtered');
  return best?.lookups ?? [[]];
}

/** The joins that start at the condition's own row. */
export function joinsIn(condition: Condition): Extract<Condition, { relationship: string }>[] {
  if ('parts' in condition) return condition.parts.flatMap(joinsIn);
  if (condition.kind === 'not') return joinsIn(condition.part);
  return 'relationship' in condition ? [condition] : [];
}

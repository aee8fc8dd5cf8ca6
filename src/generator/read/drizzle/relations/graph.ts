import type { Place } from '../../../../model/diagnostic.ts';
import type { Choice, Context, Synced } from '../tables/context.ts';
import type { DrizzleRelation, Join, TableRef } from '../schema/description.ts';

/** A relationship in the names of the Drizzle schema, before it is checked against what syncs. */
export interface Candidate {
  source: number;
  name: string;
  cardinality: 'one' | 'many';
  joins: Join[];
  place(): Place | undefined;
}

/** The tables and declared relations, indexed for look-up. */
export class Graph {
  readonly choices: Choice[];
  readonly #synced: (Synced | undefined)[];
  readonly #excluded: Set<string>;
  readonly #indexes = new Map<string, number>();
  readonly #relations = new Map<TableRef, DrizzleRelation[]>();

  constructor(choices: Choice[], synced: (Synced | undefined)[], { schema, config }: Context) {
    this.choices = choices;
    this.#synced = synced;
    this.#excluded = new Set(config.excludeRelations);
    choices.forEach(({ drizzle }, at) => drizzle.keys.forEach((key) => this.#indexes.set(key, at)));
    for (const relation of schema.relations) {
      this.#relations.set(relation.source, [...this.relationsOf(relation.source), relation]);
    }
  }

  keys(): Iterable<string> {
    return this.#indexes.keys();
  }

  indexOf(key: string): number | undefined {
    return this.#indexes.get(key);
  }

  choice(table: TableRef): Choice | undefined {
    return typeof table === 'number' ? this.choices[table] : undefined;
  }

  synced(table: TableRef): Synced | undefined {
    return typeof table === 'number' ? this.#synced[table] : undefined;
  }

  nameOf(table: TableRef): string {
    return this.choice(table)?.key ?? String(table);
  }

  /** A relation as a config names it, under each name of its table. */
  pathsOf({ source, name }: Pick<DrizzleRelation, 'source' | 'name'>): string[] {
    return this.choice(source)?.drizzle.keys.map((key) => `${key}.${name}`) ?? [];
  }

  isExcluded(relation: Pick<DrizzleRelation, 'source' | 'name'>): boolean {
    return this.pathsOf(relation).some((path) => this.#excluded.has(path));
  }

  relationsOf(table: TableRef): DrizzleRelation[] {
    return this.#relations.get(table) ?? [];
  }

  /** The relations from one table straight to another that name their own columns. */
  between(source: TableRef, target: TableRef): DrizzleRelation[] {
    return this.relationsOf(source).filter(
      (relation) => relation.target === target && relation.joins.length === 1 && !relation.filtered,
    );
  }

  /** From a junction to a table: by relations on either side, or else by foreign keys. */
  waysFrom(junction: number, table: TableRef): Join[] {
    const ways = [
      this.between(junction, table).map(({ joins }) => joins[0]!),
      this.between(table, junction).map(({ joins }) => reversed(joins[0]!, table)),
      this.choices[junction]!.drizzle.foreignKeys.filter((key) => key.table === table),
    ];
    return distinctJoins(ways.find((way) => way.length > 0) ?? []);
  }
}

/** The same join, walked back to the table that it starts from. */
export function reversed({ from, to }: Join, start: TableRef): Join {
  return { from: to, table: start, to: from };
}

export function joinId(...joins: Join[]): string {
  return JSON.stringify(joins.map(({ from, table, to }) => [from, table, to]));
}

export function distinctJoins(joins: Join[]): Join[] {
  return [...new Map(joins.map((join) => [joinId(join), join])).values()];
}

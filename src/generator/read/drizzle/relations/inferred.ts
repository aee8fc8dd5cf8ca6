import pluralize from 'pluralize';
import { pascalCase } from '../../../../support/code.ts';
import type { Context, Synced } from '../tables/context.ts';
import type { Join } from '../schema/description.ts';
import { type Candidate, type Graph, joinId, reversed } from './graph.ts';

const ID_SUFFIX = /(?<=.)(_id|Id|ID)$/;

/** A relationship each way for every foreign key between synced columns that has none yet. */
export function inferredRelations(
  existing: Candidate[],
  graph: Graph,
  context: Context,
): Candidate[] {
  const inferred: Candidate[] = [];
  const joined = new Set(existing.map(({ source, joins }) => `${source} ${joinId(...joins)}`));
  // A declared relation keeps its name even when it is left out, so that no wider one takes it.
  const taken = new Set(
    [...existing, ...context.schema.relations].map(({ source, name }) => `${source} ${name}`),
  );

  function add(source: number, join: Join, cardinality: 'one' | 'many', names: string[]): void {
    const { key, table, places } = graph.synced(source)!;
    const id = `${source} ${joinId(join)}`;
    if (joined.has(id)) return;
    joined.add(id);
    const name = names.find(
      (wanted) =>
        !taken.has(`${source} ${wanted}`) && !table.columns.some((column) => column.key === wanted),
    );
    if (name === undefined) {
      const message = `No relation from \`${key}\` to \`${graph.nameOf(join.table)}\` is inferred: the name \`${names.at(-1)}\` is taken.`;
      return context.warn(
        'unsupported-relation',
        places.table,
        message,
        'Declare the relation in the Drizzle schema.',
      );
    }
    taken.add(`${source} ${name}`);
    inferred.push({ source, name, cardinality, joins: [join], place: () => places.table });
  }

  graph.choices.forEach(({ drizzle }, index) => {
    for (const key of drizzle.foreignKeys) {
      const [child, parent] = [graph.synced(index), graph.synced(key.table)];
      if (!child || !parent || !syncs(child, key.from) || !syncs(parent, key.to)) continue;

      const columns = key.from.map((name) => child.columns.get(name)!.column.key);
      const parentName = pluralize.singular(parent.table.key);
      const stem = columns.length === 1 ? columns[0]!.replace(ID_SUFFIX, '') : undefined;
      const role = stem ?? columns.join('_');
      const byRole = (name: string): string => `${name}By${pascalCase(role)}`;
      const isAlone =
        child !== parent &&
        drizzle.foreignKeys.filter(({ table }) => table === key.table).length === 1;
      const plain = (name: string): string[] => (isAlone ? [name] : []);

      const forward = stem === undefined || stem === columns[0] ? plain(parentName) : [stem];
      add(index, key, 'one', [...forward, byRole(parentName)]);

      const isOneToOne = [drizzle.primaryKey, ...drizzle.uniqueKeys].some(
        (unique) => unique.length > 0 && unique.every((name) => key.from.includes(name)),
      );
      const childName = isOneToOne
        ? pluralize.singular(child.table.key)
        : pluralize.plural(child.table.key);
      add(key.table as number, reversed(key, index), isOneToOne ? 'one' : 'many', [
        ...plain(childName),
        byRole(childName),
      ]);
    }
  });
  return inferred;
}

function syncs({ columns }: Synced, keys: string[]): boolean {
  return keys.every((key) => columns.has(key));
}

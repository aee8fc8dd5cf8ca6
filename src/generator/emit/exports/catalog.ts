import type { Argument } from '../../../model/app.ts';
import { rowArgument } from '../../../model/crud.ts';
import type { Place } from '../../../model/diagnostic.ts';
import type { Project } from '../../../model/project.ts';
import type { Shape } from '../../../model/shape.ts';
import {
  allowsUndefined,
  mapChildren,
  type NamedShapes,
  referencedNames,
  unionOf,
  wireShape,
} from '../../../model/shapes.ts';
import type { Table } from '../../../model/table.ts';

export const SECTIONS = ['table', 'query', 'mutation'] as const;

/** One exported schema. */
export interface Entry {
  /** Such as `['query', 'issue', 'byId']` or `['table', 'issue', 'row']`. */
  path: [section: (typeof SECTIONS)[number], group: string, name: string];
  shape: Shape;
  /** An argument that may be left out. Its shape then holds null, which is how it arrives. */
  optional: boolean;
  place: Place | undefined;
}

/** What every export is printed from. Its shapes hold no `written` and no `undefined`. */
export interface Catalog {
  entries: Entry[];
  /** The project's types, and each table's schemas under their joined paths. */
  named: NamedShapes;
}

export function catalogOf({ tables, queryGroups, models, types }: Project): Catalog {
  const wire = new Map(types.map(({ name, shape }) => [name, wireShape(shape)]));
  const named = new Map([...wire].map(([name, shape]) => [name, definedShape(shape, wire)]));
  const entryOf = (path: Entry['path'], argument: Argument | null, place?: Place): Entry => {
    const given = wireShape(argument?.shape ?? { kind: 'undefined' });
    const optional = argument?.optional || allowsUndefined(given, wire);
    const shape = definedShape(given, wire);
    return { path, place, optional, shape: optional ? orNull(shape) : shape };
  };

  const rows = tables.flatMap((table) =>
    Object.entries(rowsOf(table)).map(([name, row]) => {
      const entry = entryOf(['table', table.key, name], row, table.place);
      named.set(entry.path.join('.'), entry.shape);
      return entry;
    }),
  );
  const refTo = ({ path }: Entry): Shape => ({ kind: 'ref', name: path.join('.') });

  const queries = queryGroups.flatMap((group) =>
    group.queries.map((it) => entryOf(['query', group.name, it.name], it.argument, it.place)),
  );
  const mutations = models.flatMap((model) =>
    model.mutations.map(({ name, argument, place }) => {
      const entry = entryOf(['mutation', model.key, name], argument, place);
      const text = JSON.stringify(entry.shape);
      const row = rows.findLast(
        (it) => it.path[1] === model.table && JSON.stringify(it.shape) === text,
      );
      return row ? { ...entry, shape: refTo(row) } : entry;
    }),
  );
  const entries = [...rows.map((row) => ({ ...row, shape: refTo(row) })), ...queries, ...mutations];
  return { entries, named };
}

function rowsOf(table: Table): Record<string, Argument> {
  const properties = table.columns.map(({ key, shape, optional }) => ({
    name: key,
    shape: optional ? orNull(wireShape(shape)) : shape,
    optional: false,
  }));
  return {
    row: { shape: { kind: 'object', properties }, optional: false },
    insert: rowArgument(table, 'insert'),
    update: rowArgument(table, 'update'),
  };
}

function orNull(shape: Shape): Shape {
  return shape.kind === 'json' ? shape : unionOf([shape, { kind: 'null' }]);
}

/** `undefined` is never a value: it only makes the property that holds it optional. */
function definedShape(shape: Shape, wire: NamedShapes): Shape {
  if (shape.kind === 'undefined') return { kind: 'never' };
  const defined = mapChildren(shape, (child) => definedShape(child, wire));
  if (defined.kind === 'union') return unionOf(defined.members);
  if (defined.kind !== 'object' || shape.kind !== 'object') return defined;
  const properties = defined.properties.map((property, at) => ({
    ...property,
    optional: property.optional || allowsUndefined(shape.properties[at]!.shape, wire),
  }));
  return { ...defined, properties };
}

/** The named shapes that the entries need, each after those that it needs itself. */
export function neededShapes({ entries, named }: Catalog): [name: string, shape: Shape][] {
  const shapes = entries.map(({ shape }) => shape);
  return referencedNames(shapes, named).map((name) => [name, named.get(name)!]);
}

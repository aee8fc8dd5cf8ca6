import type { DrizzleRelation, Join, TableRef } from '../schema/description.ts';
import {
  type ColumnObject,
  kindOf,
  type TableObject,
} from '../../../../runtime/drizzle/objects.ts';
import { columnKeys } from '../../../../runtime/drizzle/tables.ts';

type RefOf = (table: TableObject) => TableRef;

/** What 0.x's `relations()` returns. */
interface Relations {
  table: TableObject;
  config(helpers: object): Record<string, Declared>;
}

interface Declared {
  cardinality: 'one' | 'many';
  target: TableObject;
  options?: { fields?: ColumnObject[]; references?: ColumnObject[]; relationName?: string };
}

/** What 1.0's `defineRelations` holds for each table. */
interface Entry {
  table: TableObject;
  relations: Record<string, Defined>;
}

type DefinedColumn = ColumnObject | { _: { column: ColumnObject } };

/** Drizzle has already filled in the columns of a reversed relation, and its filter. */
interface Defined {
  relationType: 'one' | 'many';
  targetTable: TableObject;
  sourceColumns: DefinedColumn[];
  targetColumns: DefinedColumn[];
  throughTable?: TableObject;
  through?: { source: DefinedColumn[]; target: DefinedColumn[] };
  where?: unknown;
}

export function describeRelations(values: Iterable<object>, refOf: RefOf): DrizzleRelation[] {
  return [...values].flatMap((value) =>
    kindOf(value) === 'Relations'
      ? describeDeclared(value as Relations, refOf)
      : relationEntries(value).flatMap((entry) => describeDefined(entry, refOf)),
  );
}

/** The entries of a result of `defineRelations` or `defineRelationsPart`, or else none. */
export function relationEntries(value: object): Entry[] {
  if (Object.getPrototypeOf(value) !== Object.prototype) return [];
  // Through descriptors, so that no getter of an unrelated export runs.
  return Object.values(Object.getOwnPropertyDescriptors(value))
    .map((descriptor) => descriptor.value)
    .filter((entry) =>
      ['table', 'name', 'relations'].every((key) => Object.hasOwn(entry ?? {}, key)),
    )
    .filter((entry) => kindOf(entry.table) !== undefined);
}

function describeDeclared({ table, config }: Relations, refOf: RefOf): DrizzleRelation[] {
  const helper = (cardinality: Declared['cardinality']) => {
    return (target: TableObject, options: Declared['options']): object => {
      // Thrown here, the error points at the user's line.
      if (!target) throw new Error(`The table given to ${cardinality}() is undefined.`);
      return { withFieldName: (): Declared => ({ cardinality, target, options }) };
    };
  };
  const declared = config({ one: helper('one'), many: helper('many') });

  return Object.entries(declared).map(([name, { cardinality, target, options = {} }]) => {
    const from = columnKeys(table, options.fields ?? []);
    const to = columnKeys(target, options.references ?? []);
    return {
      source: refOf(table),
      name,
      cardinality,
      target: refOf(target),
      joins: from.length + to.length > 0 ? [{ from, table: refOf(target), to }] : [],
      relationName: options.relationName || undefined,
      filtered: false,
    };
  });
}

function describeDefined({ table, relations }: Entry, refOf: RefOf): DrizzleRelation[] {
  const keys = (owner: TableObject, columns: DefinedColumn[]): string[] =>
    columnKeys(
      owner,
      columns.map(
        (column) => ('_' in column && column._ ? column._.column : column) as ColumnObject,
      ),
    );
  const join = (
    a: TableObject,
    from: DefinedColumn[],
    b: TableObject,
    to: DefinedColumn[],
  ): Join => ({
    from: keys(a, from),
    table: refOf(b),
    to: keys(b, to),
  });

  return Object.entries(relations)
    .filter(([, relation]) => relation?.relationType !== undefined)
    .map(([name, relation]) => {
      const { targetTable, sourceColumns, targetColumns, throughTable, through, where } = relation;
      return {
        source: refOf(table),
        name,
        cardinality: relation.relationType,
        target: refOf(targetTable),
        joins:
          throughTable && through
            ? [
                join(table, sourceColumns, throughTable, through.source),
                join(throughTable, through.target, targetTable, targetColumns),
              ]
            : [join(table, sourceColumns, targetTable, targetColumns)],
        relationName: undefined,
        // "No filter" is a symbol.
        filtered: typeof where === 'object' && Reflect.ownKeys(where ?? {}).length > 0,
      };
    });
}

import type { Schema } from '@rocicorp/zero';

/** By column, the tables of which it names one row. A column that names none has an empty list. */
type KeyColumns = Map<string, string[]>;

const known = new WeakMap<Schema, Map<string, KeyColumns>>();

/** The columns of a table's primary key and of its relationships, at either end. */
export function keyColumnsOf(schema: Schema, table: string): KeyColumns {
  if (!known.has(schema)) known.set(schema, readKeyColumns(schema));
  return known.get(schema)!.get(table)!;
}

function readKeyColumns({ tables, relationships }: Schema): Map<string, KeyColumns> {
  const byTable = new Map<string, KeyColumns>();
  for (const { name, primaryKey } of Object.values(tables)) {
    byTable.set(name, new Map(primaryKey.map((column) => [column, []])));
  }
  type End = [table: string, columns: readonly string[]];
  const add = ([table, columns]: End, [other, otherColumns]: End): void => {
    const namesOne = tables[other]?.primaryKey.every((key) => otherColumns.includes(key));
    for (const column of columns) {
      const targets = byTable.get(table)?.get(column) ?? [];
      byTable.get(table)?.set(column, namesOne ? [...targets, other] : targets);
    }
  };
  for (const [table, byName] of Object.entries(relationships)) {
    for (const hops of Object.values(byName)) {
      for (const [at, { sourceField, destSchema, destField }] of hops.entries()) {
        const source: End = [hops[at - 1]?.destSchema ?? table, sourceField];
        add(source, [destSchema, destField]);
        add([destSchema, destField], source);
      }
    }
  }
  return byTable;
}

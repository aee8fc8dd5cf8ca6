import type { Argument } from '../../../../model/app.ts';
import { alternatives, type NamedShapes } from '../../../../model/shapes.ts';
import type { Hint, TableView } from '../protocol/appView.ts';

export interface Subject {
  /** The table that the call is about. */
  table: string | null | undefined;
  /** Whether it makes a row of that table. */
  inserts: boolean;
}

/** Guesses by their names what the fields of an argument hold. */
export function hintsFor(
  argument: Argument | null,
  { table: name, inserts }: Subject,
  tables: TableView[],
  types: NamedShapes,
): Record<string, Hint> {
  const own = tables.find((table) => table.name === name);
  const hintOf = (field: string): Hint | undefined => {
    const column = own?.columns.find((it) => it.name === field);
    if (column?.isTime) return { kind: 'time' };
    const linked = linkFrom(column ? [own!] : tables, field);
    if (linked) return linked;
    if (!own?.primaryKey.includes(field)) return undefined;
    return inserts ? { kind: 'new-key' } : { kind: 'key', table: own.name, column: field };
  };

  const entries = (argument ? alternatives(argument.shape, types) : []).flatMap((shape) => {
    if (shape.kind === 'object') return shape.properties.map((it) => [it.name, hintOf(it.name)]);
    return own?.primaryKey.length === 1 ? [['', hintOf(own.primaryKey[0]!)]] : [];
  });
  return Object.fromEntries(entries.filter(([, hint]) => hint));
}

function linkFrom(tables: TableView[], field: string): Hint | undefined {
  const link = tables.flatMap(({ links }) => links).find(({ columns }) => columns.includes(field));
  if (!link) return undefined;
  const column = link.targetColumns[link.columns.indexOf(field)]!;
  return { kind: 'key', table: link.table, column };
}

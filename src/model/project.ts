import type { Model, QueryGroup } from './app.ts';
import type { NamedType } from './shape.ts';
import type { HiddenTable, Table } from './table.ts';

/** Everything that was read, as plain JSON. It is all that later stages and plugins see. */
export interface Project {
  tables: Table[];
  hiddenTables: HiddenTable[];
  queryGroups: QueryGroup[];
  models: Model[];
  types: NamedType[];
}

/** The part of a `Project` that is known before any type is read. */
export interface Layout {
  tables: Pick<Table, 'key' | 'source'>[];
  models: Omit<Model, 'mutations'>[];
  queryGroups: Omit<QueryGroup, 'queries'>[];
}

export const emptyProject: Project = {
  tables: [],
  hiddenTables: [],
  queryGroups: [],
  models: [],
  types: [],
};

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

export const emptyProject: Project = {
  tables: [],
  hiddenTables: [],
  queryGroups: [],
  models: [],
  types: [],
};

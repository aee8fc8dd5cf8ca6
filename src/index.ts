import type { AnyTable, TableOf } from './runtime/core/base/rows.ts';

export * from './generator/config/index.ts';
export * from './runtime/core/index.ts';
export * from './runtime/react/index.ts';
export type { AdminRoleMode } from './runtime/server/options.ts';
export { defineQueries, defineQuery } from './runtime/zero/queryApi.ts';

/** The names of a table's key columns. */
export type TablePrimaryKeys<T extends AnyTable> = TableOf<T>['primaryKey'][number] &
  keyof TableOf<T>['columns'];

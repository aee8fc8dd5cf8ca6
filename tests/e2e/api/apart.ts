export interface Group {
  title: string;
  introduction: string;
  names: string[];
}

/** The exports that a new app never imports. The reference lists them last. */
export const APART: Group[] = [
  {
    title: 'Only for apps from on-zero',
    introduction:
      'A new app needs none of these. They keep working, and are explained in ' +
      '[Migrating from on-zero](migrating-on-zero.md), [Rules](rules.md) and [Bindings](bindings.md).',
    names: [
      // Other names for what a new app uses.
      'AsyncAction',
      'ensureLoggedIn',
      'onZeroPlugin',
      'queryContext',
      // Rules on single calls.
      'AdminRoleMode',
      'Can',
      'getRawWhere',
      'OperationRules',
      // Bindings.
      'BoundServer',
      'Claims',
      'createZeroServerBindings',
      'setupAsyncLocalStorage',
      'ZeroServerBindings',
      'ZeroServerBindingsOptions',
      'ZeroServerExecutor',
      // Exported because on-zero exports them.
      'defineQueries',
      'defineQuery',
      'TablePrimaryKeys',
    ],
  },
  {
    title: 'Only for generated code',
    introduction: 'Generated files and inferred types refer to these. Your own code need not.',
    names: [
      'CheckedFor',
      'GenericModels',
      'GroupedQueries',
      'LinkedQueries',
      'RegisteredQuery',
      'stopEarly',
      'TableInsertRow',
      'TableUpdateRow',
      'withHandlers',
      'WithMutators',
    ],
  },
];

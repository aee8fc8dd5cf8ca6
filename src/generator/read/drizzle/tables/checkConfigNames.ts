import { didYouMean } from '../../../../support/text.ts';
import type { Context } from './context.ts';

/** Reports the tables and columns that the config names and the schema does not have. */
export function checkConfigNames(context: Context): void {
  const { config, schema } = context;
  const columnsByTable = new Map([
    ...schema.others.map(({ key }) => [key, undefined] as const),
    ...schema.tables.flatMap(({ keys, columns }) =>
      keys.map((key) => [key, columns.map((column) => column.key)] as const),
    ),
  ]);

  const check = (option: string[], entries: Map<string, unknown>, hasColumns: boolean): void => {
    for (const [table, columns] of entries) {
      if (!columnsByTable.has(table)) {
        warnOfUnknown(context, [...option, table], 'a table of the schema', columnsByTable.keys());
      }
      const known = columnsByTable.get(table);
      if (!known || !hasColumns || !(columns instanceof Map)) continue;
      for (const column of columns.keys()) {
        if (known.includes(column)) continue;
        warnOfUnknown(context, [...option, table, column], `a column of \`${table}\``, known);
      }
    }
  };
  check(['tables'], config.tables ?? new Map(), true);
  check(['manyToMany'], config.manyToMany, false);
  check(['rename', 'tables'], config.tableNames, false);
  check(['rename', 'columns'], config.columnNames, true);
  check(['rename', 'relations'], config.relationNames, false);

  if (config.exclude.length + config.rawColumns.length === 0) return;
  const paths = new Set(
    [...columnsByTable].flatMap(([table, columns = []]) => [
      table,
      ...columns.map((column) => `${table}.${column}`),
    ]),
  );
  for (const name of config.rawColumns.filter(
    (entry) => !entry.includes('.') || !paths.has(entry),
  )) {
    const columns = [...paths].filter((path) => path.includes('.'));
    warnOfUnknown(context, ['rawColumns', name], 'a column of the schema', columns);
  }
  // An error, as whatever the name was meant to hide would be synced.
  for (const name of config.exclude.filter((entry) => !paths.has(entry))) {
    const isRelation = schema.relations.some(
      (it) =>
        typeof it.source === 'number' &&
        schema.tables[it.source]!.keys.some((key) => `${key}.${it.name}` === name),
    );
    context.error(
      'unknown-name',
      config.placeOf('exclude', name),
      `\`exclude\` names \`${name}\`, which is not a table or column of the schema.`,
      isRelation
        ? 'Move it to `excludeRelations`.'
        : (didYouMean(name, paths) ??
            'Remove it, or use the names that the Drizzle schema exports.'),
    );
  }
}

export function warnOfUnknown(
  context: Context,
  path: string[],
  expected: string,
  known: Iterable<string>,
): undefined {
  const name = path.at(-1)!;
  context.warn(
    'unknown-name',
    context.config.placeOf(...path),
    `The config names \`${name}\`, which is not ${expected}.`,
    didYouMean(name, known) ?? 'Remove it, or use the name that it has in the Drizzle schema.',
  );
}

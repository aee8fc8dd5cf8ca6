import { listOf } from '../../../../support/text.ts';
import { placeholderFor } from '../columns/placeholders.ts';
import type { Inputs } from '../load/inputs.ts';
import type { DrizzleColumn } from '../schema/description.ts';
import type { Context, Synced } from './context.ts';
import { ServerImports } from './serverImport.ts';

/** Has the server run `$defaultFn` and `$onUpdate`, and names the columns for which none will. */
export function addOrmDefaults(tables: Synced[], inputs: Inputs, context: Context): void {
  const { dataDir, suppressDefaultsWarning } = context.options;
  const filled = tables.filter((table) => filledColumns(table).length > 0);
  if (filled.length === 0) return;
  const imports = dataDir && new ServerImports(inputs, dataDir, context);
  const unfilled = new Map<string | undefined, Synced[]>();

  for (const table of filled) {
    const found = imports ? imports.find(table) : undefined;
    if (typeof found !== 'object') {
      unfilled.set(found, [...(unfilled.get(found) ?? []), table]);
      continue;
    }
    const { casing } = table.drizzle;
    const names = filledColumns(table).map(({ key }) => {
      const { serverName } = table.columns.get(key)?.column ?? table.hidden.get(key)!;
      return [key, serverName];
    });
    table.table.fills = { ...found, columns: Object.fromEntries(names), ...(casing && { casing }) };
    letInsertsOmit(table);
  }
  if (suppressDefaultsWarning) return;
  for (const [obstacle, group] of unfilled) warnOfUnfilled(group, obstacle, context);
}

/** The primary key stays required, since a client has to make it. */
function filledColumns({ drizzle, table, columns }: Synced): DrizzleColumn[] {
  const isKey = (key: string): boolean =>
    columns.has(key) && table.primaryKey.includes(columns.get(key)!.column.key);
  return drizzle.columns.filter((it) => it.functions && !it.generated && !isKey(it.key));
}

function letInsertsOmit(table: Synced): void {
  for (const { key, functions } of filledColumns(table)) {
    const synced = table.columns.get(key);
    if (!synced || !functions?.onInsert) continue;
    const { column } = synced;
    const placeholder = placeholderFor(column, synced.mapped, functions.constant);
    column.filledByServer = true;
    if (placeholder) column.default = placeholder;
    else delete column.default;
  }
}

function warnOfUnfilled(tables: Synced[], obstacle: string | undefined, context: Context): void {
  const namesOf = (test: (functions: DrizzleColumn['functions'] & {}) => boolean): string[] =>
    tables.flatMap((table) =>
      filledColumns(table)
        .filter(({ functions }) => test(functions!))
        .map(({ key }) => `${table.key}.${key}`),
    );
  const parts = Object.entries({
    $defaultFn: namesOf(({ onUpdate }) => !onUpdate),
    $onUpdate: namesOf(({ onUpdate }) => onUpdate),
  }).flatMap(([method, names]) =>
    names.length > 0 ? `the \`${method}\` of ${listOf(names)}` : [],
  );
  const advice = 'ive these values in your mutations, or pass `--suppress-defaults-warning`.';
  context.warn(
    'defaults',
    obstacle ? tables[0]!.places.table : undefined,
    obstacle
      ? `The server will not run ${parts.join(', or ')}. It cannot safely import the schema: ${obstacle}.`
      : `Zero never runs ${parts.join(', or ')}.`,
    obstacle ? `Change that, so that it can. Or else g${advice}` : `G${advice}`,
  );
}

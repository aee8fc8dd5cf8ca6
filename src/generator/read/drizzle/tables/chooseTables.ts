import { listOf } from '../../../../support/text.ts';
import type { Choice, Context } from './context.ts';
import type { DrizzleTable } from '../schema/description.ts';

/** Applies `tables` and `exclude`. The result is in the order of `schema.tables`. */
export function chooseTables(context: Context): Choice[] {
  const excluded = new Set(context.config.exclude);
  warnOfOthers(context, excluded);
  return context.schema.tables.map((table) => choose(table, excluded, context));
}

function choose(drizzle: DrizzleTable, excluded: Set<string>, context: Context): Choice {
  const { tables } = context.config;
  const places = context.places.ofTable(drizzle);
  const listed = drizzle.keys.filter((key) => tables?.get(key));
  const names = listed.length > 0 ? listed : drizzle.keys;
  const key = names.find((name) => name === places.declaredAs) ?? names[0]!;
  // Whichever of a table's names hides something, it is hidden.
  const isExcluded = (suffix: string): boolean =>
    drizzle.keys.some((name) => excluded.has(name + suffix));
  const included = (!tables || listed.length > 0) && !isExcluded('');

  if (included && names.length > 1) {
    context.warn(
      'table-exported-twice',
      places.table,
      `One table is exported as ${listOf(names)}, and Zero takes it once, as \`${key}\`.`,
      'Remove the other export, or name only one in `tables`.',
    );
  }

  const columns = tables?.get(key);
  const choice: Choice = {
    drizzle,
    key,
    places,
    included,
    omitted: new Set(),
    overrides: new Map(),
  };
  for (const { key: column } of drizzle.columns) {
    const setting = columns instanceof Map ? columns.get(column) : true;
    const isKey = drizzle.primaryKey.includes(column);
    if (typeof setting === 'object') choice.overrides.set(column, setting);
    if (!isKey && (!setting || isExcluded(`.${column}`))) choice.omitted.add(column);
    if (!isKey || !included) continue;

    const name = `${key}.${column}`;
    if (isExcluded(`.${column}`)) {
      context.error(
        'primary-key-excluded',
        context.config.placeOf('exclude', name),
        `\`${name}\` is part of the primary key, without which Zero cannot sync the table.`,
        `Remove it from \`exclude\`, or exclude all of \`${key}\`.`,
      );
    } else if (setting === false) {
      context.warn(
        'primary-key-excluded',
        context.config.placeOf('tables', key, column),
        `\`${name}\` is synced although it is set to false, as it is part of the primary key.`,
        `Set it to true, or leave out all of \`${key}\`.`,
      );
    }
  }
  return choice;
}

function warnOfOthers(context: Context, excluded: Set<string>): void {
  const { tables } = context.config;
  for (const { key, kind } of context.schema.others) {
    if (excluded.has(key) || (tables && !tables.get(key))) continue;
    const reason = kind === 'view' ? 'Zero cannot sync a view' : 'it is not a Postgres table';
    context.warn(
      'unsupported-table',
      context.places.ofExport(key),
      `\`${key}\` is left out: ${reason}.`,
      'Leave it out in the config to silence this.',
    );
  }
}

import { quote } from '../../../../support/code.ts';
import { listOf } from '../../../../support/text.ts';
import { configAdvice } from './configAdvice.ts';
import type { Context, Synced } from './context.ts';

const EFFECTS = {
  changes: 'changes its values',
  unknown: 'may change its values',
  unproven: 'left sample values as they were, but may change others',
};

/** Zero goes to Postgres without Drizzle, so a column that Drizzle encrypts is written in the clear. */
export function warnOfConversions(tables: Synced[], context: Context): void {
  const accepted = new Set(context.config.rawColumns);
  for (const { key, drizzle: table, columns, places, table: synced } of tables) {
    for (const [name, { drizzle, column }] of columns) {
      const { conversion } = drizzle;
      if (!conversion || table.keys.some((it) => accepted.has(`${it}.${name}`))) continue;
      const path = quote(`${key}.${name}`);
      const isKey = synced.primaryKey.includes(column.key);
      (conversion.effect === 'unproven' ? context.note : context.warn)(
        'custom-type-skipped',
        column.place ?? places.table,
        `The \`customType\` of \`${key}.${name}\` ${EFFECTS[conversion.effect]}. ` +
          `Zero's reads and writes skip its ${listOf(conversion.functions)}: clients get the stored value, and what they write is stored as it is.`,
        configAdvice(context, 'To keep it from clients, or to accept that', [
          `exclude: [${isKey ? quote(key) : path}]`,
          `rawColumns: [${path}]`,
        ]),
      );
    }
  }
}

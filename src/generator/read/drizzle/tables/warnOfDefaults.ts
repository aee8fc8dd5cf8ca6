import { listOf } from '../../../../support/text.ts';
import type { Context, Synced } from './context.ts';

const MAX_NAMES = 5;

/** One summary of the database's defaults that a client cannot show. */
export function warnOfDefaults(tables: Synced[], context: Context): void {
  const { defaults, suppressDefaultsWarning } = context.options;
  if (suppressDefaultsWarning) return;

  // Primary keys are left out, since Zero's clients always make their own.
  const names = tables.flatMap(({ key, table, columns }) =>
    [...columns]
      .filter(([, { drizzle, override }]) => drizzle.default && !drizzle.generated && !override)
      .filter(([, { column }]) => !column.default && !column.filledByServer)
      .filter(([, { column }]) => !table.primaryKey.includes(column.key))
      .map(([column]) => `${key}.${column}`),
  );
  if (names.length === 0) return;

  const [problem, advice] =
    defaults === 'optional'
      ? ['sees null until Postgres has applied', ', try `--defaults exact`']
      : ['cannot predict', ''];
  context.warn(
    'defaults',
    undefined,
    `A client ${problem} the default of ${listOf(names, MAX_NAMES)}.`,
    `Give these values in your mutations${advice}, or pass \`--suppress-defaults-warning\`.`,
  );
}

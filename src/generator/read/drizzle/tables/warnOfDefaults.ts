import { listOf } from '../../../../support/text.ts';
import type { Context, Synced, SyncedColumn } from './context.ts';

const MOST_NAMES = 5;

/** One summary of the defaults that do not work on a client as they do in Drizzle. */
export function warnOfDefaults(tables: Synced[], context: Context): void {
  const { defaults, suppressDefaultsWarning } = context.options;
  if (suppressDefaultsWarning) return;

  // That clients make their own keys is no news to anyone who uses Zero.
  const namesOf = (test: (synced: SyncedColumn) => boolean): string[] =>
    tables.flatMap(({ key, table, columns }) =>
      [...columns]
        .filter(([, { drizzle, override }]) => drizzle.default && !drizzle.generated && !override)
        .filter(([, synced]) => !table.primaryKey.includes(synced.column.key) && test(synced))
        .map(([column]) => `${key}.${column}`),
    );
  const isInCode = ({ drizzle }: SyncedColumn): boolean => drizzle.default?.kind === 'javascript';
  const inDatabase = namesOf((synced) => !isInCode(synced) && !synced.column.default);
  const inCode = namesOf(isInCode);

  const problem =
    defaults === 'optional'
      ? 'a client sees null until Postgres has applied the default of'
      : 'a client cannot predict the default of';
  const parts = [
    inDatabase.length > 0 && `${problem} ${listOf(inDatabase, MOST_NAMES)}`,
    inCode.length > 0 && `Zero never runs the JavaScript default of ${listOf(inCode, MOST_NAMES)}`,
  ].filter(Boolean);
  if (parts.length === 0) return;

  const message = parts.join(', and ');
  const advice = defaults === 'optional' && inDatabase.length > 0 ? ', try `--defaults exact`' : '';
  context.warn(
    'defaults',
    undefined,
    `${message[0]!.toUpperCase()}${message.slice(1)}.`,
    `Give these values in your mutations${advice}, or pass \`--suppress-defaults-warning\`.`,
  );
}

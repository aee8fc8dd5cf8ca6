import { Command, InvalidArgumentError } from 'commander';
import type { DevFlags } from '../run/runDev.ts';
import { addSourceFlags } from './flags.ts';

const LAST_FIRST_PORT = 65_532;

export function devCommand(): Command {
  const command = new Command('dev')
    .description('run Postgres, the API, zero-cache and the studio, and follow every save')
    .usage('[options] [-- <command...>]')
    .argument('[command...]', "after --, the app's own dev server, such as vite")
    .option('--reset', 'delete the local data, and seed again')
    .option('--seed <file>', 'rows and users to start with (default: seed.ts beside the schema)')
    .option('--server <file...>', 'the file that calls createZeroServer (default: <dir>/server.ts)')
    .option('--run-actions', 'carry out server actions, which are otherwise only printed')
    .option('--migrations <folder>', "the app's migrations (default: drizzle-kit's out folder)")
    .option('--no-migrations', 'make the tables from the schema alone')
    .option('--before-tables <file>', 'SQL that the tables need, such as CREATE EXTENSION')
    .option('--after-tables <file>', 'SQL to run once the tables are there, such as CREATE TRIGGER')
    .option('--database <url>', 'use this Postgres, and leave its tables alone')
    .option('--push', 'with --database, change its tables and publication too')
    .option('--api <url>', 'use your own <url>/query and <url>/mutate')
    .option(
      '--port <number>',
      "zero-cache's port, the first of four (default: 4848 if free)",
      parsePort,
    )
    .option('--origin <url...>', 'sites other than localhost whose pages may connect')
    .option('--json', 'print one event a line')
    .option('--dir <dir>', 'data folder (default: src/data)');
  return addSourceFlags(command).action(async (words: string[], flags: DevFlags) => {
    const mistake = mistakeIn(flags, words);
    if (mistake) command.error(`error: ${mistake}`);
    const { runDev } = await import('../run/runDev.ts');
    await runDev({ ...flags, api: flags.api?.replace(/\/+$/, '') }, words);
  });
}

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= LAST_FIRST_PORT) return Number(text);
  throw new InvalidArgumentError(
    `Give a number up to ${LAST_FIRST_PORT}, or 0 for any free ports.`,
  );
}

function mistakeIn(flags: DevFlags, words: string[]): string | undefined {
  const { database, push, reset, api, origin = [] } = flags;
  const isWeb = (url: string): boolean => /^https?:\/\/[^?#]+$/.test(url) && URL.canParse(url);
  // A URL that was mistaken for a command would be printed with its password.
  if (words[0]?.includes('://')) return 'a database URL goes after --database';
  if (database?.trim() === '') return '--database is empty';
  if (push && !database) return '--push goes with --database; the local database is always pushed';
  if (reset && database) {
    return '--reset deletes only the local database, so it cannot go with --database';
  }
  if (api !== undefined && !isWeb(api)) return '--api takes an http or https URL with no query';
  if (api && flags.runActions) {
    return '--run-actions cannot go with --api, whose server runs its own';
  }
  if (!origin.every((url) => URL.canParse(url) && new URL(url).hostname)) {
    return '--origin takes the address of a site, with its scheme';
  }
  return undefined;
}

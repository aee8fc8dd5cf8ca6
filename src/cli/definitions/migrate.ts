import { Command } from 'commander';
import type { Changes } from '../../commands/migrate/result.ts';
import type { GenerateOptions } from '../../generator/config/settings.ts';
import { databaseEnv, printFindings } from './doctor.ts';
import { addSourceFlags } from './flags.ts';
import { addOutputFlags } from './outputFlags.ts';

interface MigrateFlags extends GenerateOptions {
  database?: string;
  dryRun?: boolean;
}

export function migrateCommand(): Command {
  return addOutputFlags(addSourceFlags(new Command('migrate')))
    .description("apply drizzle-kit's migrations and the publication, then run doctor")
    .argument('[dir]', 'data folder (default: src/data)')
    .option('--database <url>', 'Postgres to change (default: ZERO_UPSTREAM_DB)')
    .option('--dry-run', 'list what would be done, and change nothing')
    .action(runMigrate);
}

async function runMigrate(
  dir: string | undefined,
  { database: url, dryRun: isDryRun = false, ...flags }: MigrateFlags,
  command: Command,
): Promise<void> {
  const source = { ...flags, dir };
  const env = databaseEnv(command, source, url);
  const { printDiagnostics } = await import('../../support/report.ts');
  const { hasErrors } = await import('../../model/diagnostic.ts');
  const { migrate } = await import('../../commands/migrate/migrate.ts');

  const result = await migrate({
    source,
    env,
    isDryRun,
    onWait: (message) => console.error(message),
    onChanges: (changes, isWhole) => printChanges(changes, isWhole, isDryRun),
  });
  process.exitCode = hasErrors(result.diagnostics) ? 1 : 0;
  if (!result.database) return printDiagnostics(result.diagnostics);
  await printFindings(result);
  if (result.startWith) {
    console.log(`Start zero-cache with ZERO_APP_PUBLICATIONS=${result.startWith}.`);
  }
}

function printChanges(changes: Changes, isWhole: boolean, isDryRun: boolean): void {
  const verbs = isDryRun
    ? ['apply', 'unpublish', 'publish']
    : ['applied', 'unpublished', 'published'];
  const lines = [changes.migrations, changes.unpublished, changes.published].flatMap((names, at) =>
    names.map((name) => `  ${verbs[at]!.padEnd(11)}  ${name}`),
  );
  for (const line of lines) console.log(line);
  if (!isWhole) return;
  if (lines.length === 0) console.log('No migration is pending, and no published column changes.');
  else console.log(isDryRun ? 'This was a dry run, so nothing was changed.' : 'Migrated.');
}

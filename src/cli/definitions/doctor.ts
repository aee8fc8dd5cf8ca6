import { Command } from 'commander';
import type { DatabaseReport } from '../../commands/doctor/checkDatabase.ts';
import type { GenerateOptions } from '../../generator/config/settings.ts';
import { count } from '../../support/text.ts';
import { addSourceFlags } from './flags.ts';
import { addOutputFlags } from './outputFlags.ts';

interface DoctorFlags extends GenerateOptions {
  database?: string;
  strictPerformance?: boolean;
  json?: boolean;
}

export function doctorCommand(): Command {
  return addOutputFlags(addSourceFlags(new Command('doctor')))
    .description('compare the project with its database, its install and its generated files')
    .argument('[dir]', 'data folder (default: src/data)')
    .option('--database <url>', 'Postgres to read (default: ZERO_UPSTREAM_DB)')
    .option('--strict', 'fail on warnings')
    .option('--strict-performance', 'fail on a missing index, or a query beyond the planner')
    .option('--json', 'print the result as JSON')
    .action(runDoctor);
}

async function runDoctor(
  dir: string | undefined,
  flags: DoctorFlags,
  command: Command,
): Promise<void> {
  const { database: url, strict, strictPerformance, json, ...source } = flags;
  const env = databaseEnv(command, { ...source, dir }, url);
  const { catchFileError } = await import('../../support/fileError.ts');
  const { withAdviceAsErrors } = await import('../../commands/performance/advice.ts');
  const { doctor } = await import('../../commands/doctor/doctor.ts');

  const { database, diagnostics: found } = await catchFileError(
    process.cwd(),
    () => doctor({ ...source, dir }, env),
    (diagnostic) => ({ database: null, diagnostics: [diagnostic] }),
  );
  const diagnostics = strictPerformance ? withAdviceAsErrors(found) : found;
  const ok = !diagnostics.some(
    ({ severity }) => severity === 'error' || (strict && severity === 'warning'),
  );
  process.exitCode = ok ? 0 : 1;
  if (json) console.log(JSON.stringify({ ok, database, diagnostics }, null, 2));
  else await printFindings({ database, diagnostics });
}

/** The environment, with the URL of `--database` in it. */
export function databaseEnv(
  command: Command,
  source: GenerateOptions,
  url: string | undefined,
): NodeJS.ProcessEnv {
  // A URL that was mistaken for a path would be printed with its password.
  if (Object.values(source).some((value) => /:\/\/|:.*@|password=/.test(String(value)))) {
    command.error('error: a database URL goes after --database');
  }
  if (url?.trim() === '') command.error('error: --database is empty');
  return { ...process.env, ...(url !== undefined && { ZERO_UPSTREAM_DB: url }) };
}

export async function printFindings({ database, diagnostics }: DatabaseReport): Promise<void> {
  const { colorsFor, printDiagnostics } = await import('../../support/report.ts');
  const [errors = 0, warnings = 0] = ['error', 'warning'].map(
    (wanted) => diagnostics.filter(({ severity }) => severity === wanted).length,
  );
  printDiagnostics(diagnostics);
  if (database) {
    console.log(
      `Checked Postgres ${database.version}, through ${database.publications.join(', ')}.`,
    );
  }
  const notes = diagnostics.filter((it) => it.severity === 'note' && it.code !== 'no-database');
  const rest = notes.length > 0 ? ` But see ${count(notes.length, 'note')} above.` : '';
  console.log(
    errors + warnings === 0
      ? colorsFor(process.stdout).green('No problems found.') + rest
      : `Found ${count(errors, 'error')} and ${count(warnings, 'warning')}.`,
  );
}

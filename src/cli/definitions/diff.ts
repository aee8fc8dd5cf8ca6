import { Command } from 'commander';
import type { GenerateOptions } from '../../generator/config/settings.ts';
import { addSourceFlags } from './flags.ts';
import { addOutputFlags } from './outputFlags.ts';

interface DiffFlags extends GenerateOptions {
  against: string;
  json?: boolean;
}

export function diffCommand(): Command {
  return addOutputFlags(addSourceFlags(new Command('diff')))
    .description('sort the changes since a commit into safe and breaking for running clients')
    .argument('[dir]', 'data folder (default: src/data)')
    .option('--against <ref>', 'the git commit that is deployed', 'HEAD')
    .option('--json', 'print the result as JSON')
    .action(runDiff);
}

async function runDiff(dir: string | undefined, flags: DiffFlags): Promise<void> {
  const { against, json, ...source } = flags;
  const { colorsFor, printDiagnostics } = await import('../../support/report.ts');
  const { catchFileError } = await import('../../support/fileError.ts');
  const { diffProject, notCompared } = await import('../../commands/diff/diff.ts');
  const { diffText } = await import('../../commands/diff/report.ts');

  const diff = await catchFileError(
    process.cwd(),
    () => diffProject({ ...source, dir }, against),
    (diagnostic) => notCompared([diagnostic]),
  );
  const ok = diff.diagnostics.length === 0 && !diff.changes.some(({ breaking }) => breaking);

  if (json) console.log(JSON.stringify({ ok, against, ...diff }, null, 2));
  else if (diff.diagnostics.length > 0) printDiagnostics(diff.diagnostics);
  else console.log(diffText(diff, against, colorsFor(process.stdout)));
  process.exitCode = ok ? 0 : 1;
}

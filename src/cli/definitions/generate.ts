import { Command, InvalidArgumentError, Option } from 'commander';
import { EXPORT_TARGETS, type ExportTarget, type Tool } from '../../generator/config/settings.ts';
import { addDrizzleFlags, addSourceFlags } from './flags.ts';
import type { GenerateFlags } from '../run/runGenerate.ts';

const SUMMARIES: Record<Tool, string> = {
  zerogen: 'write the schema, types, models, validators and publication into <dir>/generated',
  'drizzle-zero': 'write the Zero schema to one file',
  'on-zero': 'write the types, models and validators into <dir>/generated',
};

export function generateCommand(tool: Tool): Command {
  const command = new Command('generate').description(SUMMARIES[tool]);
  if (tool !== 'drizzle-zero') command.argument('[dir]', 'data folder (default: src/data)');
  if (tool !== 'on-zero') addSchemaFlags(command, tool);
  if (tool === 'zerogen') {
    command.option(
      '--export <libraries>',
      `also write schemas for ${EXPORT_TARGETS.join(', ')} (comma-separated)`,
      parseExportTargets,
    );
  }
  command.optionsGroup('Running:');
  if (tool === 'on-zero') {
    command.option('-t, --tsconfig <file>', 'tsconfig (default: the nearest)');
  }
  return command
    .option('-f, --format', 'format the output with Prettier')
    .option('-j, --js-file-extension', 'end relative imports in .js (default: as tsconfig needs)')
    .option('-w, --watch', 'generate again after every change')
    .addOption(
      new Option('--check', 'write nothing; show stale files and exit 1').conflicts('watch'),
    )
    .option('--strict', 'fail on warnings')
    .option('--force', 'overwrite output that was edited, or that no generator wrote')
    .option('--after <command>', 'shell command to run when a file changed')
    .option('-q, --quiet', 'print errors only')
    .option('--json', 'print the result as JSON')
    .option('-d, --debug', 'print the steps, their times and the files read')
    .action(async () => {
      const { runGenerate } = await import('../run/runGenerate.ts');
      await runGenerate({ ...command.opts<GenerateFlags>(), tool, dir: command.args[0] });
    });
}

function addSchemaFlags(command: Command, tool: Tool): void {
  const isPeer = tool === 'drizzle-zero';
  (isPeer ? addDrizzleFlags : addSourceFlags)(command.optionsGroup('Input:'))
    .optionsGroup('Output:')
    .option(
      '-o, --output <file>',
      `schema file (default: ${isPeer ? '' : '<dir>/generated/schema.ts, or '}zero-schema.gen.ts)`,
    )
    .addOption(
      new Option(
        '--defaults <mode>',
        `whether NOT NULL with a default reads as T or as T | null (default: ${isPeer ? 'optional' : 'exact'})`,
      ).choices(['exact', 'optional']),
    )
    .option('--skip-types', 'leave out the row types')
    .option('--skip-builder', 'leave out zql and builder')
    .option('--skip-declare', "leave out the augmentation of Zero's DefaultTypes")
    .option('--enable-legacy-mutators', "switch on Zero's legacy CRUD mutators")
    .option('--enable-legacy-queries', "switch on Zero's legacy queries")
    .option('--suppress-defaults-warning', 'do not warn about column defaults')
    .option('--publication <file>', "write the Postgres publication's SQL here")
    .option('--publication-name <name>', 'name of the publication (default: zerogen)');
}

function parseExportTargets(text: string, earlier: ExportTarget[] = []): ExportTarget[] {
  const targets = text.split(',').map((name) => {
    const target = EXPORT_TARGETS.find((known) => known === name.trim());
    if (!target) throw new InvalidArgumentError(`Choose among ${EXPORT_TARGETS.join(', ')}.`);
    return target;
  });
  return [...earlier, ...targets];
}

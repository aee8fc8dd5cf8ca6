import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import type { Tool } from '../generator/config/settings.ts';
import { ownFile } from '../support/ownFiles.ts';
import { addCommand } from './definitions/add.ts';
import { devCommand } from './definitions/dev.ts';
import { diffCommand } from './definitions/diff.ts';
import { doctorCommand } from './definitions/doctor.ts';
import { generateCommand } from './definitions/generate.ts';
import { generateQueriesCommand } from './definitions/generateQueries.ts';
import { initCommand } from './definitions/init.ts';
import { inspectCommand } from './definitions/inspect.ts';
import { migrateCommand } from './definitions/migrate.ts';

const USAGE_EXIT_CODE = 2;

const DESCRIPTIONS: Record<Tool, string> = {
  zerogen: 'Generate a Zero data layer from Drizzle tables, query functions and models.',
  'drizzle-zero': 'Generate a Zero schema from Drizzle tables. Part of zerogen.',
  'on-zero': 'Generate models and validated synced queries. Part of zerogen.',
};

function commandsOf(tool: Tool): Command[] {
  const commands = [generateCommand(tool)];
  if (tool !== 'drizzle-zero') commands.push(generateQueriesCommand(tool));
  if (tool !== 'zerogen') return commands;
  return [
    ...commands,
    initCommand(),
    devCommand(),
    addCommand(),
    inspectCommand(),
    migrateCommand(),
    doctorCommand(),
    diffCommand(),
  ];
}

export async function runProgram(tool: Tool, args: string[]): Promise<void> {
  const manifest = readFileSync(ownFile('package.json'), 'utf8');
  const program = new Command(tool)
    .description(DESCRIPTIONS[tool])
    .version(JSON.parse(manifest).version)
    .showHelpAfterError('Add --help to see what this command takes.')
    .addHelpText('after', '\nExit codes: 0 fine, 1 a problem in the project, 2 a wrong call.')
    // Commander repeats a mistyped option with its value, which may be a database URL.
    .configureOutput({
      outputError: (text, write) => write(text.replace(/(--[\w-]+=|\w+:\/\/).*/g, '$1…')),
    })
    .exitOverride();
  for (const command of commandsOf(tool)) {
    program.addCommand(command.copyInheritedSettings(program));
  }

  // A reader such as `head` may close the pipe early.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
  });
  try {
    await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : USAGE_EXIT_CODE;
    } else await reportFileError(error);
  }
}

/** Only a bug of ours shows its stack. */
async function reportFileError(error: unknown): Promise<void> {
  const { fileError } = await import('../support/fileError.ts');
  const { printDiagnostics } = await import('../support/report.ts');
  const diagnostic = fileError(process.cwd(), error);
  if (!diagnostic) throw error;
  printDiagnostics([diagnostic]);
  process.exitCode = 1;
}

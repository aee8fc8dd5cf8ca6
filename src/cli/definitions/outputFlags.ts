import type { Command } from 'commander';
import { generateCommand } from './generate.ts';

const SHAPING_FLAGS = ['--format', '--js-file-extension', '--export'];

/** The flags that change what `generate` writes, for a command that compares with its output. */
export function addOutputFlags(command: Command): Command {
  for (const option of generateCommand('zerogen').options) {
    if (option.helpGroupHeading === 'Output:' || SHAPING_FLAGS.includes(option.long!)) {
      command.addOption(option.helpGroup('As given to generate:'));
    }
  }
  return command;
}

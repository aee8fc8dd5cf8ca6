import { Command } from 'commander';
import type { GenerateOptions } from '../../generator/config/settings.ts';
import { addSourceFlags } from './flags.ts';

export function addCommand(): Command {
  const command = new Command('add')
    .description('write a model, a query file and a policy for a table')
    .argument('<table...>', 'name of a synced table')
    .option('--dir <folder>', 'data folder (default: src/data)');
  return addSourceFlags(command).action(async (tables: string[], flags: GenerateOptions) => {
    const { runAdd } = await import('../run/runScaffold.ts');
    await runAdd(tables, flags);
  });
}

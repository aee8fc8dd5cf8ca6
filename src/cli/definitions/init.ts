import { Command } from 'commander';
import { addSourceFlags } from './flags.ts';
import type { InitFlags } from '../run/runScaffold.ts';

export function initCommand(): Command {
  const command = new Command('init')
    .description('set up the config, the data folder, policies, a test and the package scripts')
    .argument('[dir]', 'data folder (default: src/data)')
    .option('-y, --yes', 'ask nothing, and keep what looks private from clients');
  return addSourceFlags(command).action(async (dir: string | undefined, flags: InitFlags) => {
    const { runInit } = await import('../run/runScaffold.ts');
    await runInit({ ...flags, dir });
  });
}

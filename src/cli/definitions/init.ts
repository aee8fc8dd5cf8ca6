import { Command } from 'commander';
import { addDrizzleFlags } from './flags.ts';
import type { InitFlags } from '../run/runScaffold.ts';

export function initCommand(): Command {
  const command = new Command('init')
    .description('set zerogen up in an app, or write a starter app in an empty folder')
    .argument('[dir]', 'data folder (default: src/data)')
    .option('-y, --yes', 'ask nothing, and keep what looks private from clients');
  return addDrizzleFlags(command).action(async (dir: string | undefined, flags: InitFlags) => {
    const { runInit } = await import('../run/runScaffold.ts');
    await runInit({ ...flags, dir });
  });
}

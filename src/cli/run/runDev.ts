import { setMaxListeners } from 'node:events';
import { dev } from '../../commands/dev/dev.ts';
import type { StackOptions } from '../../commands/dev/stack.ts';
import type { SourceRequest } from '../../generator/config/settings.ts';
import { colorsFor } from '../../support/report.ts';
import { jsonTerminal, textTerminal } from './devTerminal.ts';

export interface DevFlags extends StackOptions, SourceRequest {
  dir?: string;
  tsconfig?: string;
  zeroSchema?: string;
  json?: boolean;
}

export async function runDev(flags: DevFlags, command: string[]): Promise<never> {
  const { json, dir, config, schema, drizzleKitConfig, zeroSchema, tsconfig, ...stack } = flags;
  const interrupted = new AbortController();
  let firstAt = 0;
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(signal, () => {
      // npm forwards Ctrl-C, so one press may arrive twice. Child processes exit even if we are
      // killed.
      if (firstAt && Date.now() - firstAt > 1000) process.exit(130);
      firstAt ||= Date.now();
      interrupted.abort();
    });
  }
  setMaxListeners(0);
  // A terminal that was closed must not keep the servers from stopping.
  process.stderr.on('error', () => {});
  process.stdout.removeAllListeners('error').on('error', () => interrupted.abort());

  const terminal = json ? jsonTerminal() : textTerminal(flags);
  const options = {
    ...stack,
    root: process.cwd(),
    generate: { dir, config, schema, drizzleKitConfig, zeroSchema, tsconfig },
    command,
    hasColors: !json && colorsFor(process.stdout).isColorSupported,
  };
  const exitCode = await dev(options, terminal, interrupted.signal);
  await terminal.flush();
  process.exit(exitCode);
}

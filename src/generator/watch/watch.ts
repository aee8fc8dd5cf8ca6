import type { GenerateOptions } from '../config/settings.ts';
import type { GenerateResult } from '../pipeline/generate.ts';
import { FileEvents } from './fileEvents.ts';
import { Runner, type RunnerHooks } from './runner.ts';

/** A running watcher, as `watch` gives it. */
export interface Watcher {
  /** Resolves once what is on disk now has been generated from. */
  settle(): Promise<void>;
  /** Lets a run in progress end, then stops. */
  close(): Promise<void>;
}

/** Generates now and after every change. Resolves when the first run has been reported. */
export function watch(
  options: GenerateOptions = {},
  onResult: (result: GenerateResult) => void = () => {},
): Promise<Watcher> {
  return watchWith(options, { onResult });
}

export async function watchWith(
  options: GenerateOptions,
  hooks: Omit<RunnerHooks, 'follow'>,
): Promise<Watcher> {
  const runner = new Runner(options, { ...hooks, follow: (paths) => events.follow(paths) });
  const events: FileEvents = new FileEvents(options.root ?? '.', runner.poke);
  await runner.start();
  return {
    settle: () => runner.settle(),
    async close() {
      await runner.close();
      await events.close();
    },
  };
}

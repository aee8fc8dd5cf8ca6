import { Worker } from 'node:worker_threads';
import type { AppEvent } from '../base/events.ts';

export type Methods = Record<string, (...args: never[]) => unknown>;

export type FromChild =
  | { zerogen: 'event'; event: AppEvent }
  | { zerogen: 'answer'; id: number; value?: unknown; error?: string };

/** The app's code may loop for ever, and then only another thread sees that the parent is gone. */
const WATCHDOG = `setInterval(() => {
  if (process.ppid !== require('node:worker_threads').workerData) process.kill(process.pid, 'SIGKILL');
}, 1000);`;

/** Lets a `Child` call these functions, until the parent ends. */
export function answerParent(methods: Methods): void {
  new Worker(WATCHDOG, { eval: true, workerData: process.ppid }).unref();
  // Ctrl-C comes here too, and the parent decides when this process is to end.
  process.on('SIGINT', () => {}).on('disconnect', () => process.exit(1));
  process.on('message', async (call: { id: number; method: string; args: never[] }) => {
    const { id, method, args } = call;
    try {
      tell({ zerogen: 'answer', id, value: await methods[method]!(...args) });
    } catch (error) {
      tell({ zerogen: 'answer', id, error: describeError(error) });
    }
  });
}

export function tell(message: FromChild): void {
  process.send!(message, () => {});
}

/** Its message and those of its causes, and the first place in the app's own code. */
export function describeError(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const frames = error.stack?.match(/^ +at .*$/gm) ?? [];
  const own = frames.find((it) => /[\\/]/.test(it) && !/node:|node_modules|\bdist[\\/]/.test(it));
  const cause = error.cause instanceof Error && !error.message.includes(error.cause.message);
  return [error.message || error.name, cause && describeError(error.cause), own?.trim()]
    .filter(Boolean)
    .join('\n');
}

import type { GenerateOptions } from '../../generator/config/settings.ts';
import { generateIn, type GenerateResult } from '../../generator/pipeline/generate.ts';
import { Session, type SessionOptions } from '../../generator/pipeline/session.ts';
import { Progress } from './progress.ts';
import { printResult, type ResultStyle } from './result.ts';

export interface GenerateFlags extends GenerateOptions, ResultStyle {
  debug?: boolean;
}

export async function runGenerate(flags: GenerateFlags): Promise<void> {
  const progress = new Progress(flags);
  const hooks: SessionOptions = {
    onStep: (step) => progress.step(step),
    onRead: flags.debug ? (step, log) => progress.listInputs(step, log) : undefined,
    reserveStdout: flags.json,
    wantsOnlyFiles: true,
  };
  const onResult = async (result: GenerateResult): Promise<void> => {
    progress.stop();
    await printResult(result, flags);
  };

  if (!flags.watch) {
    const session = new Session(hooks);
    const result = await generateIn(session, flags).finally(() => {
      progress.stop();
      session.close();
    });
    await onResult(result);
    process.exitCode = result.ok ? 0 : 1;
    return;
  }

  // Writing is synchronous, so a signal is never handled between two renames.
  for (const signal of ['SIGINT', 'SIGTERM']) {
    process.once(signal, () => {
      progress.stop();
      process.exit(0);
    });
  }
  const { watchWith } = await import('../../generator/watch/watch.ts');
  await watchWith(flags, { ...hooks, onResult });
  if (!flags.quiet && !flags.json) console.log('Watching for changes. Press Ctrl-C to stop.');
}

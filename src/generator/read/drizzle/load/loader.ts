import * as nodeModule from 'node:module';
import type { Diagnostic, Place } from '../../../../model/diagnostic.ts';
import { projectPath } from '../../../../support/paths.ts';
import type { ReadLog } from '../../../../support/log.ts';
import { BUNDLE_NAME, type Tasks } from '../worker/protocol.ts';
import { bundle, type Bundle } from './bundle.ts';
import type { Inputs } from './inputs.ts';
import { Sandbox, SandboxError } from './sandbox.ts';

type LoadTask = Exclude<keyof Tasks, 'runPlugin'>;

type Value<Task extends LoadTask> = Awaited<ReturnType<Tasks[Task]>>;

/** Bundles the user's files, and runs them in a sandbox. */
export class Loader {
  readonly inputs: Inputs;
  readonly sandbox: Sandbox;

  constructor(inputs: Inputs) {
    this.inputs = inputs;
    this.sandbox = new Sandbox(inputs.root);
  }

  /** Undefined when the files do not load. `problems` then gets the reasons. */
  async load<Task extends LoadTask>(
    task: Task,
    entries: string[],
    problems: Pick<ReadLog, 'report'> = this.inputs.log,
  ): Promise<Value<Task> | undefined> {
    this.sandbox.start();
    const bundled = await bundle(entries, this.inputs);
    if (Array.isArray(bundled)) {
      for (const problem of bundled) problems.report(problem);
      return undefined;
    }
    try {
      const [value] = await Promise.all([
        this.sandbox.run<LoadTask>(task, bundled.script),
        // The compiler will be needed, and this thread has nothing else to do.
        this.inputs.typeCalls.length > 0 && import('../../compiler/ts.ts'),
      ]);
      return value as Value<Task>;
    } catch (error) {
      if (!(error instanceof SandboxError)) throw error;
      problems.report(loadError(error, bundled, this.inputs));
      return undefined;
    }
  }
}

function loadError(error: SandboxError, bundled: Bundle, inputs: Inputs): Diagnostic {
  const entry = { file: projectPath(inputs.root, bundled.script.entries[0]!) };
  const reason = error.message.replace(/\nRequire stack:[^]*/, '').trim();
  return {
    severity: 'error',
    code: 'load-failed',
    place: thrownAt(error.userStack, bundled, inputs) ?? entry,
    message: `This file failed while loading: ${reason.replace(/\s*\n\s*/g, ' ').replace(/\.?$/, '.')}`,
    fix: 'Correct it, or keep what needs a database or environment variables out of the files that the schema imports.',
  };
}

/** The innermost frame that is in one of the user's files. */
function thrownAt(stack: string, bundled: Bundle, { root, texts }: Inputs): Place | undefined {
  // Older versions of Bun have none.
  if (!nodeModule.SourceMap) return undefined;
  const map = new nodeModule.SourceMap(JSON.parse(bundled.sourceMap()));
  const files = new Set([...texts.keys()].map((file) => projectPath(root, file)));
  for (const [, line, column] of stack.matchAll(new RegExp(`${BUNDLE_NAME}:(\\d+):(\\d+)`, 'g'))) {
    const entry = map.findEntry(Number(line) - 1, Number(column) - 1);
    if (!('originalSource' in entry) || entry.generatedLine !== Number(line) - 1) continue;
    const file = [entry.originalSource, decodeURI(entry.originalSource)].find((name) =>
      files.has(name),
    );
    if (file) return { file, line: entry.originalLine + 1 };
  }
  return undefined;
}

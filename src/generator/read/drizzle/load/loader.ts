import * as nodeModule from 'node:module';
import type { Diagnostic, Place } from '../../../../model/diagnostic.ts';
import { isPackagePath, packageOf, projectTop } from '../../../../support/packages.ts';
import { isInside, projectPath } from '../../../../support/paths.ts';
import type { ReadLog } from '../../../../support/log.ts';
import { BUNDLE_NAME, type Script, type Tasks } from '../worker/protocol.ts';
import { NOT_WHILE_LOADING } from '../worker/stubs.ts';
import { bundle, type Bundle } from './bundle.ts';
import type { Inputs } from './inputs.ts';
import { type Sandbox, SandboxError } from './sandbox.ts';

type LoadTask = Exclude<keyof Tasks, 'runPlugin'>;

type Value<Task extends LoadTask> = Awaited<ReturnType<Tasks[Task]>>;

interface LoadOptions {
  /** Gets the reasons why the files do not load. */
  problems?: Pick<ReadLog, 'report'>;
  /** Drop what the files print. */
  quiet?: boolean;
}

/** Bundles the user's files, and runs them in a sandbox. */
export class Loader {
  readonly inputs: Inputs;
  readonly sandbox: Sandbox;
  /** Whether what was loaded looked at an environment variable. */
  readsEnv = false;

  constructor(inputs: Inputs, sandbox: Sandbox) {
    this.inputs = inputs;
    this.sandbox = sandbox;
  }

  /** Undefined when the files do not load. A drizzle-kit config may have problems and a value. */
  async load<Task extends LoadTask>(
    task: Task,
    entries: string[],
    { problems = this.inputs.log, quiet = false }: LoadOptions = {},
  ): Promise<Value<Task> | undefined> {
    this.sandbox.start();
    const isKitConfig = task === 'loadKitConfig';
    const bundled = await bundle(entries, this.inputs, { isKitConfig });
    if (Array.isArray(bundled)) {
      for (const problem of bundled) problems.report(problem);
      return undefined;
    }
    const script = { ...bundled.script, quiet };
    const result = await this.#run(task, script);
    if (!(result instanceof SandboxError)) return result;

    const { hostBound } = result.failure;
    if (hostBound && !this.inputs.hostBound.has(hostBound)) {
      this.inputs.hostBound.add(hostBound);
      return this.load(task, entries, { problems, quiet });
    }
    problems.report(loadError(result, bundled, this.inputs));
    if (!isKitConfig) return undefined;
    const { guardScript } = await import('./guardScript.ts');
    const code = guardScript(script.code);
    const guarded = await this.#run(task, { ...script, code, isGuarded: true });
    return guarded instanceof SandboxError ? undefined : guarded;
  }

  async #run<Task extends LoadTask>(
    task: Task,
    script: Script,
  ): Promise<Value<Task> | SandboxError> {
    try {
      const [value] = await Promise.all([
        this.sandbox.run<LoadTask>(task, script),
        // The compiler will be needed, and this thread has nothing else to do.
        !script.quiet && this.inputs.typeCalls.length > 0 && import('../../compiler/ts.ts'),
      ]);
      return value as Value<Task>;
    } catch (error) {
      if (!(error instanceof SandboxError)) throw error;
      return error;
    } finally {
      this.#logUsage();
    }
  }

  #logUsage(): void {
    const { root, log } = this.inputs;
    const { files, folders, readsEnv, env } = this.sandbox.usage;
    const top = projectTop(root);
    const isOwn = (file: string): boolean => isInside(top, file) && !isPackagePath(file);
    for (const file of files) if (isOwn(file) || /\.env\b/.test(file)) log.files.add(file);
    for (const folder of folders) if (isOwn(folder)) log.folders.add(folder);
    this.readsEnv ||= readsEnv;
    Object.assign(this.inputs.env, env);
  }
}

function loadError({ failure }: SandboxError, bundled: Bundle, inputs: Inputs): Diagnostic {
  const entry = { file: projectPath(inputs.root, bundled.script.entries[0]!) };
  const reason = failure.message
    .replace(/\nRequire stack:[^]*/, '')
    // Names that only the bundle has.
    .replace(/\b__importMeta\d*/g, 'import.meta')
    .replace(/\(0 ?, ?import_\w+\.([\w$]+)\)/g, '$1')
    .trim();
  return {
    severity: 'error',
    code: 'load-failed',
    place: thrownAt(failure.stack, bundled, inputs) ?? entry,
    message: `This file failed while loading: ${reason.replace(/\s*\n\s*/g, ' ').replace(/\.?$/, '.')}`,
    fix: failure.fix ?? fixFor(reason),
  };
}

function fixFor(reason: string): string {
  const missing = /^Cannot find (?:(?:module|package) )?'([^./][^']*)'/.exec(reason)?.[1];
  if (missing) return `Install '${packageOf(missing)}'.`;
  if (/^(Bun|Deno|window|document|self) is not defined/.test(reason)) return NOT_WHILE_LOADING;
  return 'Correct it, or keep what needs a database or environment variables out of the files that the schema imports.';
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

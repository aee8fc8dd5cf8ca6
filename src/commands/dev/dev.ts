import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import type { GenerateOptions } from '../../generator/config/settings.ts';
import { isOnSourceOfTables } from '../../generator/read/zeroSchema/findZeroSchema.ts';
import { type Watcher, watchWith } from '../../generator/watch/watch.ts';
import { type Diagnostic, hasErrors } from '../../model/diagnostic.ts';
import type { Terminal } from './base/events.ts';
import { diagnosticsOf, Problem } from './base/problem.ts';
import { DEV_FOLDER, type Generation, type Workspace } from './base/workspace.ts';
import { commandProblem, startCommand } from './command.ts';
import { claimFolder } from './lock.ts';
import { findPostgres } from './postgres/programs.ts';
import { checkRequirements } from './requirements.ts';
import { type Lifetime, type StackOptions, startStack } from './stack.ts';
import { type Generated, Updates } from './updates.ts';

export interface DevOptions extends StackOptions {
  root: string;
  generate: GenerateOptions;
  /** The command and arguments of the app's own dev server. */
  command: string[];
  hasColors: boolean;
}

/** Runs until `interrupted`, the command's end, or a failure that leaves nothing to run. Gives the exit code. */
export async function dev(
  options: DevOptions,
  terminal: Terminal,
  interrupted: AbortSignal,
): Promise<number> {
  const { root } = options;
  const ending = new AbortController();
  const stopping = AbortSignal.any([interrupted, ending.signal]);
  const workspace = { ...terminal, root, folder: path.join(root, DEV_FOLDER), stopping };
  const stops: (() => unknown)[] = [];
  let exitCode = 0;
  const lifetime: Lifetime = {
    onStop: (stop) => {
      stops.push(stop);
    },
    end(code, error) {
      if (stopping.aborted) return;
      if (error) terminal.emit({ type: 'diagnostics', diagnostics: diagnosticsOf(error, root) });
      exitCode = code;
      ending.abort();
    },
  };

  await start(options, workspace, lifetime).catch((error: unknown) => lifetime.end(1, error));
  if (!stopping.aborted) await once(stopping, 'abort');
  for (const stop of stops.reverse()) await Promise.resolve().then(stop).catch(console.error);
  terminal.emit({ type: 'stopped', exitCode });
  return exitCode;
}

async function start(options: DevOptions, workspace: Workspace, lifetime: Lifetime): Promise<void> {
  const { root, folder, emit } = workspace;
  const isOwn = options.database === undefined;
  const programs = isOwn ? await findPostgres(root) : [];
  const lacksPostgres = isOwn && programs.length === 0;
  checkRequirements(root, {
    lacksPostgres,
    pushes: isOwn || Boolean(options.push),
    mayFindKitLater: true,
  });
  lifetime.onStop(await claimFolder(folder));
  fs.rmSync(path.join(folder, 'app'), { recursive: true, force: true });

  let latest: Generated;
  let onGenerated = (): unknown => undefined;
  emit({ type: 'step', message: 'Generating' });
  const watcher = await watchProject(options, (generated) => {
    latest = generated;
    onGenerated();
  });
  lifetime.onStop(watcher.close);
  // Before anything is started, and before `--reset` deletes anything.
  if (!latest!.generation) throw new Problem(...latest!.diagnostics);

  const { stack, urls } = await startStack(options, programs, workspace, lifetime);
  const updates = new Updates(stack, watcher);
  lifetime.onStop(() => updates.close());
  let update = updates.update(latest!);
  onGenerated = () => {
    update = updates.update(latest);
  };
  while ((await update) === undefined) workspace.stopping.throwIfAborted();
  if (!stack.cache.wasRunning) return lifetime.end(1);
  emit({ type: 'ready', ...urls });

  if (options.command.length === 0) return;
  const command = startCommand(workspace, options.command, urls, options.hasColors);
  lifetime.onStop(command.stop);
  void command.ended.then((code) =>
    lifetime.end(code, commandProblem(options.command[0]!, command.log())),
  );
}

function watchProject(
  { root, generate, api }: DevOptions,
  onGenerated: (generated: Generated) => void,
): Promise<Watcher> {
  let plan: Omit<Generation, 'project' | 'files'>;
  return watchWith(
    { ...generate, root },
    {
      reserveStdout: true,
      readsZeroSchema: true,
      readsKits: true,
      onPlan: (given) => {
        plan = { drizzle: undefined, stored: [], ...given };
      },
      onResult({ ok, project, files, diagnostics: all }) {
        const diagnostics = all
          // The publication is applied or checked here.
          .filter(({ code }) => code !== 'publication-needed')
          // Drizzle's tables cannot stand in for the hand-written schema that the API imports.
          .map((it): Diagnostic =>
            !api && isOnSourceOfTables(it) ? { ...it, severity: 'error' } : it,
          );
        const isGood = ok && !hasErrors(diagnostics);
        onGenerated({ generation: isGood ? { ...plan, project, files } : undefined, diagnostics });
      },
    },
  );
}

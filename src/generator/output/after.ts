import { spawn } from 'node:child_process';
import { posix } from 'node:path';
import type { Options } from '../config/options.ts';
import { absolutePath } from '../../support/paths.ts';
import type { ReadLog } from '../../support/log.ts';
import { generatedDir } from '../../model/generatedFiles.ts';

/** Runs the user's `--after` command. `stdout` is the descriptor that it prints to. */
export async function runAfter(
  command: string,
  { root, dataDir, schemaFile = '.' }: Options,
  stdout: 1 | 2,
  log: ReadLog,
): Promise<void> {
  const folder = dataDir ? generatedDir(dataDir) : posix.dirname(schemaFile);
  const failure = await new Promise<string | undefined>((resolve) => {
    spawn(command, {
      cwd: root,
      shell: true,
      stdio: ['inherit', stdout, 2],
      env: { ...process.env, ON_ZERO_GENERATED_DIR: absolutePath(root, folder) },
    })
      .on('error', (error) => resolve(`could not start (${error.message})`))
      .on('close', (code, signal) =>
        resolve(code === 0 ? undefined : `ended with ${signal ?? `exit code ${code}`}`),
      );
  });
  if (failure === undefined) return;
  log.report({
    severity: 'error',
    code: 'after-failed',
    message: `The files were written, but the \`--after\` command ${failure}.`,
    fix: `Run it yourself to see why: ${command}`,
  });
}

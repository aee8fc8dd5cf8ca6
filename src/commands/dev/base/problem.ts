import { type Diagnostic, messageOf } from '../../../model/diagnostic.ts';
import { fileError } from '../../../support/fileError.ts';

/** Ends a start or an update, for a reason that the user can mend. */
export class Problem extends Error {
  readonly diagnostics: Diagnostic[];

  constructor(...diagnostics: Omit<Diagnostic, 'severity'>[]) {
    super(diagnostics.map(({ message, fix }) => `${message} ${fix}`).join('\n'));
    this.diagnostics = diagnostics.map((it) => ({ severity: 'error', ...it }));
  }
}

export function diagnosticsOf(error: unknown, root: string): Diagnostic[] {
  if (error instanceof Problem) return error.diagnostics;
  return [
    fileError(root, error) ?? {
      severity: 'error',
      code: 'internal-error',
      message: `zerogen itself failed: ${messageOf(error)}`,
      fix: `Please report this bug.\n${error instanceof Error ? error.stack : ''}`,
    },
  ];
}

/** The end of what a program printed, where it says why it stopped. */
export function lastLines(output: string, count = 12): string {
  const lines = output.trim().split('\n').slice(-count);
  return lines.map((line) => line.slice(0, 400)).join('\n');
}

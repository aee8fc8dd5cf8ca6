import type { Logger } from 'vite';
import type { GenerateResult } from '../pipeline/generate.ts';
import { type Diagnostic, formatDiagnostic } from '../../model/diagnostic.ts';
import { absolutePath } from '../../support/paths.ts';
import { sortDiagnostics } from '../../support/report.ts';

export interface BuildError extends Error {
  stack: string;
  plugin: string;
  id?: string;
  loc?: { file: string; line: number; column: number };
}

const isError = ({ severity }: Diagnostic): boolean => severity === 'error';

export function logWarnings(logger: Logger, { diagnostics }: GenerateResult): void {
  for (const diagnostic of sortDiagnostics(diagnostics.filter((it) => !isError(it)))) {
    logger.warnOnce(`[zerogen] ${formatDiagnostic(diagnostic)}`);
  }
}

/** Every error of a run as one, in the form that Vite prints and shows in its overlay. */
export function buildError({ diagnostics, changes }: GenerateResult, root: string): BuildError {
  const errors = sortDiagnostics(diagnostics.filter(isError));
  const message =
    errors.map((error) => formatDiagnostic(error)).join('\n') ||
    `These generated files are stale: ${changes.map(({ file }) => file).join(', ')}`;
  const place = errors[0]?.place;
  const file = place && absolutePath(root, place.file);
  return Object.assign(new Error(message), {
    // The fault is in the app, and our stack would only hide that.
    stack: '',
    plugin: 'zerogen',
    id: file,
    loc: file ? { file, line: place.line ?? 1, column: place.column ?? 1 } : undefined,
  });
}

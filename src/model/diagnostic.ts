/** A path from the project root, with forward slashes on every platform. */
export type ProjectPath = string;

/** Lines and columns count from 1. */
export interface Place {
  file: ProjectPath;
  line?: number;
  column?: number;
}

/** An error, a warning or a note about the project. */
export interface Diagnostic {
  severity: 'error' | 'warning' | 'note';
  /** Stable and kebab-case, such as `unsupported-column`. */
  code: string;
  place?: Place;
  /** One sentence on what is wrong. */
  message: string;
  /** One sentence on what to do. */
  fix: string;
}

export function errorsIn(diagnostics: readonly Diagnostic[]): Diagnostic[] {
  return diagnostics.filter(({ severity }) => severity === 'error');
}

export function hasErrors(diagnostics: readonly Diagnostic[]): boolean {
  return diagnostics.some(({ severity }) => severity === 'error');
}

/** The first line of what was thrown, which leaves out stacks and code frames. */
export function messageOf(error: unknown): string {
  return (error instanceof Error ? error.message : String(error)).split('\n')[0]!.trim();
}

/** `paint` may colour the place and the severity. */
export function formatDiagnostic(
  { severity, place, message, fix }: Diagnostic,
  paint: (text: string, role: Diagnostic['severity'] | 'place') => string = (text) => text,
): string {
  const where = place && [place.file, place.line, place.line && place.column].filter(Boolean);
  const text = `${message}\n${fix}`.replaceAll('\n', '\n  ');
  return `${where ? `${paint(where.join(':'), 'place')}  ` : ''}${paint(severity, severity)}  ${text}`;
}

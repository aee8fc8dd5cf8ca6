/** A path from the project root, with forward slashes on every platform. */
export type ProjectPath = string;

/** Lines and columns count from 1. */
export interface Place {
  file: ProjectPath;
  line?: number;
  column?: number;
}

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

export function hasErrors(diagnostics: readonly Diagnostic[]): boolean {
  return diagnostics.some(({ severity }) => severity === 'error');
}

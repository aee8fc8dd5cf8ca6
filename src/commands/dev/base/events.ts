import type { Diagnostic, ProjectPath } from '../../../model/diagnostic.ts';
import type { OperationEvent } from '../../../runtime/server/options.ts';

export interface DevURLs {
  databaseURL: string;
  cacheURL: string;
  apiURL: string;
  studioURL: string;
}

export type Operation = Omit<OperationEvent, 'error'> & { error?: string };

/** What the app's code did in the API. */
export type AppEvent =
  ({ type: 'operation' } & Operation) | { type: 'action'; name: string; args: unknown[] };

/** All that `dev` has to say. With `--json`, each is one line. */
export type DevEvent =
  | AppEvent
  | { type: 'step'; message: string; serverFiles?: ProjectPath[] }
  | { type: 'diagnostics'; diagnostics: Diagnostic[] }
  | { type: 'migrated'; statements: string[] }
  | { type: 'seeded'; file: ProjectPath }
  | ({ type: 'ready' } & DevURLs)
  | { type: 'updated' }
  | { type: 'failed' }
  | { type: 'stopped'; exitCode: number };

/** Asks yes or no, and rejects once `signal` says that the question is out of date. */
export type Confirm = (question: string, signal: AbortSignal) => Promise<boolean>;

export interface Terminal {
  emit(event: DevEvent): void;
  /** What the app's code, its seed or its command printed. */
  print(text: string, stream: 'stdout' | 'stderr'): void;
  /** Undefined where nobody can be asked. */
  confirm: Confirm | undefined;
}

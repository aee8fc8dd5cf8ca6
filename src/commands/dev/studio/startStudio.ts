import type { Diagnostic } from '../../../model/diagnostic.ts';
import type { Project } from '../../../model/project.ts';
import type { OperationEvent } from '../../../runtime/server/options.ts';
import { send, serve } from './http/serve.ts';

export interface StudioOptions {
  root: string;
  databaseURL: string;
  /** The default is any free one. A taken one rejects with Node's `EADDRINUSE`. */
  port?: number | undefined;
}

export interface Studio {
  /** With its token. */
  url: string;
  /** After each good generation, once the database fits it. `bundle` is an absolute path. */
  setApp(app: { project: Project; bundle: string }): void;
  /** After every generation. */
  setDiagnostics(diagnostics: Diagnostic[]): void;
  noteOperation(event: Omit<OperationEvent, 'error'> & { error?: string }): void;
  close(): Promise<void>;
}

const MOST_OPERATIONS = 500;

export async function startStudio({ port }: StudioOptions): Promise<Studio> {
  let tables: string[] = [];
  let diagnostics: Diagnostic[] = [];
  let operations: unknown[] = [];
  const state = (): string => JSON.stringify({ tables, diagnostics, operations });
  const served = await serve(
    { 'GET /': (_, response) => send(response, 200, 'application/json', state()) },
    port,
  );
  return {
    ...served,
    setApp: ({ project }) => void (tables = project.tables.map(({ key }) => key)),
    setDiagnostics: (given) => void (diagnostics = given),
    noteOperation: (event) => void (operations = [...operations, event].slice(-MOST_OPERATIONS)),
  };
}

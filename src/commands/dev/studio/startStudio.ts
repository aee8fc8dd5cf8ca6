import path from 'node:path';
import type { Diagnostic } from '../../../model/diagnostic.ts';
import type { Project } from '../../../model/project.ts';
import type { OperationEvent } from '../../../runtime/server/options.ts';
import { readPackage } from '../../../support/packages.ts';
import { describeApp } from './describe/describeApp.ts';
import { Feed } from './http/feed.ts';
import { type Ask, jobRoutes } from './http/jobRoutes.ts';
import { pageRoutes } from './http/pageRoutes.ts';
import { serve } from './http/serve.ts';
import type { Run } from './protocol/jobs.ts';
import { Threads } from './threads.ts';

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

export async function startStudio({ root, databaseURL, port }: StudioOptions): Promise<Studio> {
  const feed = new Feed();
  const threads = new Threads();
  let version = 0;

  const ask: Ask = async (job, input, signal) => {
    const reply = await threads.ask(job, input, signal);
    if (job === 'mutate' && 'value' in reply) {
      const { userID, durationMs, failure, isKept } = reply.value as Run;
      feed.note({
        kind: 'mutation',
        name: String(input.name),
        userID,
        durationMs,
        outcome: failure?.outcome ?? 'ok',
        error: failure?.message,
        studio: isKept ? 'kept' : 'rolled back',
      });
    }
    return reply;
  };
  const served = await serve(
    { ...pageRoutes, ...jobRoutes(ask), 'GET /events': (_, response) => feed.join(response) },
    port,
  );

  return {
    url: served.url,
    setApp({ project, bundle }) {
      threads.use({ databaseURL, bundle, tables: project.tables });
      const name = readPackage(root)?.name ?? path.basename(root);
      feed.set({ app: describeApp(project, name, ++version) });
    },
    setDiagnostics: (diagnostics) => feed.set({ diagnostics }),
    noteOperation: (event) => feed.note(event),
    close: async () => void (await Promise.all([served.close(), threads.close()])),
  };
}

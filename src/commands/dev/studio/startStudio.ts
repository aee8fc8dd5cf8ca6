import path from 'node:path';
import type { Diagnostic } from '../../../model/diagnostic.ts';
import type { Project } from '../../../model/project.ts';
import { withLinkTables } from '../../../model/trees.ts';
import type { OperationEvent } from '../../../runtime/server/options.ts';
import { readPackage } from '../../../support/packages.ts';
import { serverEnv } from '../server/serverEnv.ts';
import { describeApp } from './describe/describeApp.ts';
import { placesIn, readSources } from './describe/sources.ts';
import { Feed } from './http/feed.ts';
import { type Ask, jobRoutes } from './http/jobRoutes.ts';
import { pageRoutes } from './http/pageRoutes.ts';
import { serve } from './http/serve.ts';
import type { Run, Version } from './protocol/jobs.ts';
import { Threads } from './threads.ts';

export interface StudioOptions {
  root: string;
  databaseURL: string;
  /** Where the cost of a query is asked. */
  cacheURL?: string | undefined;
  /** The default is any free one. A taken one rejects with Node's `EADDRINUSE`. */
  port?: number | undefined;
}

export interface Studio {
  /** With its token. */
  url: string;
  /** After each good generation, once the database fits it. */
  setApp(app: Version & { project: Project }): void;
  /** After every generation. */
  setDiagnostics(diagnostics: Diagnostic[]): void;
  /** While `dev` waits for an answer in its terminal, and null afterwards. */
  setQuestion(question: string | null): void;
  noteOperation(event: Omit<OperationEvent, 'error'> & { error?: string }): void;
  close(): Promise<void>;
}

export async function startStudio(options: StudioOptions): Promise<Studio> {
  const { root, databaseURL, cacheURL, port } = options;
  const feed = new Feed();
  const threads = new Threads((progress) => feed.set({ progress }));
  let version = 0;

  const ask: Ask = async (job, input, signal) => {
    const before = { version, writes: feed.writes };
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
      const asOf = { ...before, writes: before.writes + Number(isKept) };
      return { value: { ...(reply.value as Run), asOf } };
    }
    return reply;
  };
  const served = await serve(
    { ...pageRoutes, ...jobRoutes(ask), 'GET /events': (_, response) => feed.join(response) },
    port,
  );

  return {
    url: served.url,
    setApp({ project, ...code }) {
      const name = readPackage(root)?.name ?? path.basename(root);
      const described = describeApp(project, name, ++version, Boolean(code.nativeCalls?.length));
      const app = { ...described, ...readSources(root, placesIn(described)) };
      const generatedQueries = app.queries.map((it) => it.name);
      const setting = {
        ...code,
        databaseURL,
        cacheURL,
        tables: withLinkTables(project.tables),
        generatedQueries,
      };
      threads.use(setting, serverEnv(root, databaseURL));
      feed.set({ app });
    },
    setDiagnostics: (diagnostics) => feed.set({ diagnostics }),
    setQuestion: (question) => feed.set({ question }),
    noteOperation: (event) => feed.note(event),
    close: async () => {
      await Promise.all([served.close(), threads.close()]);
    },
  };
}

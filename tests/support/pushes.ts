// Drives `dev`'s own push on a real Postgres, without the servers around it.
import path from 'node:path';
import { afterAll, onTestFinished } from 'vitest';
import { Bundler } from '../../src/commands/dev/app/bundler.ts';
import { bundleTables } from '../../src/commands/dev/app/bundleTables.ts';
import { Problem } from '../../src/commands/dev/base/problem.ts';
import { Child } from '../../src/commands/dev/processes/child.ts';
import { findKit } from '../../src/commands/dev/requirements.ts';
import { push } from '../../src/commands/dev/tables/push.ts';
import type { SourceFlags } from '../../src/commands/dev/tables/sources.ts';
import { targetOf } from '../../src/commands/dev/tables/target.ts';
import { checkDatabase } from '../../src/commands/doctor/checkDatabase.ts';
import { plan } from '../../src/generator/pipeline/generate.ts';
import { errorsIn } from '../../src/model/diagnostic.ts';
import { openPool } from '../../src/runtime/server/database/pool.ts';
import { ReadLog } from '../../src/support/log.ts';
import { type App, repository } from './app.ts';
import { createDatabase } from './database.ts';

export const KIT_CONFIG = (more = '') =>
  `export default { dialect: 'postgresql', schema: './schema.ts', ${more} };`;

export const schemaFile = (text: string) => ({
  'schema.ts': `import * as o from 'drizzle-orm';\nimport * as p from 'drizzle-orm/pg-core';\n${text}`,
});

export interface PushOptions extends SourceFlags {
  /** Without it, nobody can be asked. */
  answer?: ((question: string) => boolean) | undefined;
}

/** Gives a file one process for drizzle-kit, which takes a second to load. */
export function usePushes() {
  const { signal } = new AbortController();
  let kit: Child<any> | undefined;
  afterAll(() => kit?.stop());
  const entry = path.join(repository, 'src/commands/dev/tables/kit/kit.entry.ts');

  /** Reads the app as it is now. */
  async function read(app: App) {
    let given: any;
    const hooks = { readsKits: true, readsZeroSchema: true, onPlan: (it) => (given = it) };
    const { project, diagnostics } = await plan({ root: app.root }, hooks);
    const errors = errorsIn(diagnostics);
    if (errors.length > 0) throw new Error(JSON.stringify(errors));
    const generation = { ...given, project };
    const bundler = new Bundler(
      given.options,
      app.path('.zerogen/app'),
      new Set(),
      given.drizzle?.loading,
    );
    return { generation, tables: given.drizzle && (await bundleTables(generation, bundler)) };
  }

  /** An empty database. */
  return async function open(app: App, { isOwn = true } = {}) {
    const url = await createDatabase();
    const sql = openPool(url, { max: 1, onnotice() {} });
    onTestFinished(() => sql.end());
    let version: Awaited<ReturnType<typeof read>>;

    async function pushVersion({ generation, tables }: typeof version, options: PushOptions = {}) {
      const { answer, ...flags } = options;
      const asked: string[] = [];
      const confirm = answer && (async (question) => (asked.push(question), answer(question)));
      const workspace: any = { root: app.root, stopping: signal, emit() {}, confirm };
      const startKit = () => ({
        describe(...args) {
          kit ??= new Child(entry, { cwd: repository, env: {}, signal });
          return kit.call('describe', tables, findKit(app.root, tables.folders), ...args);
        },
        async stop() {},
      });
      try {
        const { statements, warnings } = await push(workspace, {
          ...targetOf(generation, tables, flags, new ReadLog()),
          sql,
          isOwn,
          startKit: tables && startKit,
          isFirst: false,
          outdated: signal,
          exclusively: (attempt) => attempt(),
        });
        version = { generation, tables };
        return { asked, statements, said: warnings.map(({ message }) => message) };
      } catch (error) {
        if (!(error instanceof Problem)) throw error;
        const [{ code }] = error.diagnostics;
        return { asked, refused: code, said: [error.message] };
      }
    }

    return {
      url,
      rows: async (text: string): Promise<any[]> => [...(await sql.unsafe(text))],
      push: async (options?: PushOptions) => pushVersion(await read(app), options),
      pushVersion,
      version: () => version,
      /** What doctor finds wrong, for the last version that was pushed. */
      async doctor() {
        const { project, options } = version.generation;
        const settings = { database: url, appId: 'zero', shard: '0', publications: ['zerogen'] };
        const { diagnostics } = await checkDatabase(project, options, settings);
        return diagnostics.filter(({ severity }) => severity !== 'note');
      },
    };
  };
}

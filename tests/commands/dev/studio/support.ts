import path from 'node:path';
import { drizzle } from 'drizzle-orm/node-postgres';
import { build } from 'esbuild';
import * as tracker from '../../../../fixtures/tracker/src/db/schema.ts';
import { seed } from '../../../../fixtures/tracker/src/db/seed.ts';
import { type AppView, placeKey } from '../../../../src/commands/dev/studio/protocol/appView.ts';
import { startStudio } from '../../../../src/commands/dev/studio/startStudio.ts';
import { generate } from '../../../../src/generator/api.ts';
import type { Place } from '../../../../src/model/diagnostic.ts';
import { App, type AppOptions, repository } from '../../../support/app.ts';
import { createDatabase } from '../../../support/database.ts';
import { deployFixture } from '../../../support/trackerDatabase.ts';

export const [ann, bob, cleo] = ['ann', 'bob', 'cleo'].map((id) => ({ id }));

export const FIRST_PAGE = { show: 'seen', filter: '', offset: 0 };

/** A studio on a project, given what `dev` gives it. `exports` are modules for the bundle. */
export async function openStudio(options: AppOptions, exports: string[]) {
  const app = new App(options);
  const databaseURL = await createDatabase();
  const studio = await startStudio({ root: app.root, databaseURL });
  const { origin, search } = new URL(studio.url);
  let version = 0;

  async function load(files: Record<string, string> = {}) {
    app.write(files);
    const { ok, project, diagnostics } = await generate({ root: app.root });
    if (!ok) throw new Error(JSON.stringify(diagnostics));
    const bundle = app.path(`.bundles/${++version}.mjs`);
    const contents = exports.map((file) => `export * from './${file}';`).join('\n');
    await build({
      stdin: { contents, resolveDir: app.root },
      outfile: bundle,
      bundle: true,
      packages: 'external',
      platform: 'node',
      format: 'esm',
    });
    studio.setApp({ project, bundle });
  }

  async function reply(job: string, input: object = {}, signal?: AbortSignal): Promise<any> {
    const init = { method: 'POST', headers: { origin }, body: JSON.stringify(input), signal };
    return (await fetch(`${origin}/${job}${search}`, init)).json();
  }

  async function ask(job: string, input?: object) {
    const { value, error } = await reply(job, input);
    if (error) throw new Error(error);
    return value;
  }

  await load();
  return {
    studio,
    app,
    databaseURL,
    load,
    reply,
    ask,
    rows: (table: string, users: unknown[], choice = {}, calls: object[] | null = null) =>
      ask('rows', { table, calls, users, choice: { ...FIRST_PAGE, ...choice } }),
    state: () => stateOf(studio.url),
    run: (user: object | null, name: string, args?: unknown, keep = false) =>
      ask('mutate', { name, args, user, keep }),
    close: () => studio.close().finally(() => app.remove()),
  };
}

export type Opened = Awaited<ReturnType<typeof openStudio>>;

export const openTracker = (files?: Record<string, string>) =>
  openFixture('tracker', tracker, seed, files);

export async function openFixture(
  name: string,
  tables: Record<string, any>,
  seed: object,
  files?: Record<string, string>,
) {
  const opened = await openStudio({ from: path.join(repository, 'fixtures', name), files }, [
    'src/data/generated/server',
    'src/data/generated/testing',
    'src/db/seed',
  ]);
  await deployFixture(opened.databaseURL, name, tables);
  const db = drizzle(opened.databaseURL, { casing: 'snake_case' });
  for (const [table, rows] of Object.entries(seed)) {
    await db.insert(tables[table]).values(rows as any);
  }
  await db.$client.end();
  return opened;
}

/** What a page that opens now is sent first. */
export async function stateOf(url: string) {
  const { body } = await fetch(url.replace('/?', '/events?'));
  let text = '';
  for await (const part of body!.pipeThrough(new TextDecoderStream())) {
    if ((text += part).includes('\n\n')) break;
  }
  return JSON.parse(/^data: (.*)$/m.exec(text)![1]!);
}

/** What the page shows when the rule at this place is opened. */
export function codeAt({ sources, snippets }: AppView, place: Place) {
  return sources[placeKey(place)].map((id) => snippets[id].text);
}

import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { mutations, via } from '../src/runtime/core/index.ts';
import { ON_PROGRESS } from '../src/runtime/testing/checks/context/progress.ts';
import { assertNoOpenAccess, createTestApp } from '../src/runtime/testing/index.ts';
import { rowValidators, schemaOf, seedOf } from '../tests/runtime/testing/escalations/apps/kit.ts';
import { duration, type Row } from './measure.ts';

const root = path.join(import.meta.dirname, '..');

const SILENT = { [ON_PROGRESS]() {} };

/** The checks with their defaults, on test apps that have started. */
export async function* escalationRows(): AsyncGenerator<Row> {
  const users = {
    owner: { id: 'olga' },
    maintainer: { id: 'max' },
    author: { id: 'ada' },
    reporter: { id: 'rob' },
    outsider: { id: 'otto' },
    visitor: null,
  };
  const search = async (copies: number): Promise<{ perCall: number; text: string }> => {
    const app = await startCopies(copies);
    const [ms, { calls }] = await timed(() => app.findEscalations({ users, ...SILENT }));
    await app.close();
    return { perCall: ms / calls, text: `${duration(ms / calls)} (${calls} in ${duration(ms)})` };
  };
  // The first search also pays for compiling PGlite.
  await search(1);
  const [small, large] = [await search(1), await search(10)];
  yield {
    measure: 'One call of the escalation search, with 70 tables',
    ours: large.text,
    against: `with 7: ${small.text}`,
    ratio: large.perCall / small.perCall,
    target: { atMost: 1.3 },
  };

  const { startApp, openAccessOptions, escalationOptions } = await loadWiki();
  const wiki = await startApp();
  const times = [
    await timed(() => assertNoOpenAccess(wiki, { ...openAccessOptions, ...SILENT })),
    await timed(() => wiki.accessReport({ users: escalationOptions.users, ...SILENT })),
    await timed(() => wiki.findEscalations({ ...escalationOptions, ...SILENT })),
  ].map(([ms]) => ms);
  await wiki.close();
  const total = times.reduce((sum, ms) => sum + ms);
  yield {
    measure: 'Open access, the report and the search on the wiki',
    ours: `${duration(total)} (${times.map(duration).join(' + ')})`,
    against: 'a budget of 30 s',
    ratio: total / 30_000,
    target: { atMost: 1 },
  };
}

async function timed<T>(run: () => Promise<T>): Promise<[ms: number, result: T]> {
  const startedAt = performance.now();
  const result = await run();
  return [performance.now() - startedAt, result];
}

/** Node needs a bundler for imports with no extension. */
async function loadWiki() {
  const outfile = path.join(root, 'node_modules/.cache/bench-wiki-checks.mjs');
  const entry = (name: string): string => path.join(root, `src/runtime/${name}/index.ts`);
  await build({
    stdin: {
      contents: "export * from './app'; export * from './accepted';",
      resolveDir: path.join(root, 'fixtures/wiki/tests'),
    },
    alias: Object.fromEntries(
      ['core', 'server', 'testing'].map((it) => [`zerogen/${it}`, entry(it)]),
    ),
    outfile,
    bundle: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
  });
  return import(pathToFileURL(outfile).href);
}

/** Tables, policies and rows in the shape of the tracker's, several times over in one app. */
function startCopies(count: number) {
  const is = (column) => (q, auth) => q.cmp(column, auth?.id);
  const stamped = (rule, column) => ({ rule, set: { [column]: (auth) => auth.id } });
  const owns = via('project', 'update');
  const copy = (n) => ({
    [`user${n}`]: [
      '*id name',
      { read: true, update: { rule: is('id'), columns: ['name'] } },
      ['olga', 'max', 'ada', 'rob', 'otto'].map((id) => `${id} ${id}`),
    ],
    [`project${n}`]: [
      `*id name ownerId>user${n}`,
      {
        read: (q, auth) => q.exists(`member${n}s`, (member) => member.where('userId', auth?.id)),
        insert: stamped(true, 'ownerId'),
        update: { rule: is('ownerId'), columns: ['name'] },
      },
      ['rocket Rocket olga', 'garden Garden otto'],
    ],
    [`member${n}`]: [
      `*projectId>project${n} *userId>user${n}`,
      { read: via('project'), insert: owns, delete: owns },
      ['rocket olga', 'rocket max', 'rocket ada', 'rocket rob', 'garden otto'],
    ],
    [`issue${n}`]: [
      `*id projectId>project${n} authorId>user${n} title assigneeId>user${n}?`,
      {
        read: via('project'),
        insert: stamped(via('project'), 'authorId'),
        update: { rule: is('authorId'), columns: ['title', 'assigneeId'] },
        delete: owns,
      },
      ['leak rocket ada Leak', 'weeds garden otto Weeds'],
    ],
    [`comment${n}`]: [
      `*id issueId>issue${n} authorId>user${n} body`,
      {
        read: via('issue'),
        insert: stamped(via('issue'), 'authorId'),
        update: { rule: is('authorId'), columns: ['body'] },
      },
      ['hello leak rob Hello'],
    ],
    [`label${n}`]: [
      `*id projectId>project${n} name`,
      { read: via('project'), insert: owns, update: owns, delete: owns },
      ['bug rocket Bug', 'urgent rocket Urgent', 'spring garden Spring'],
    ],
    [`issueLabel${n}`]: [
      `*issueId>issue${n} *labelId>label${n}`,
      { read: via('issue'), insert: via('issue', 'update'), delete: via('issue', 'update') },
      ['leak bug'],
    ],
  });
  const tables = Array.from({ length: count }, (_, n) => Object.entries(copy(n))).flat();
  const each = (make) => Object.fromEntries(tables.map(([name, it]) => [name, make(it, name)]));
  const schema = schemaOf(each(([columns]) => columns));
  const rows = each(([, , lines]) => lines.map((line) => line.split(' ')));
  return createTestApp({
    schema,
    policies: each(([, policy]) => policy),
    models: each((_, name) => ({ mutate: mutations(name) })),
    mutations: each((_, name) => rowValidators(schema.tables[name])),
    seed: seedOf(schema, rows),
  });
}

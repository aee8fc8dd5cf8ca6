import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { mutations, via } from '../src/runtime/core/index.ts';
import { createTestApp } from '../src/runtime/testing/index.ts';
import { rowValidators, schemaOf, seedOf } from '../tests/runtime/testing/escalations/apps/kit.ts';
import { duration, type Row } from './measure.ts';

const root = path.join(import.meta.dirname, '..');

/** The whole search with its defaults, on a test app that has started. */
export async function* escalationRows(): AsyncGenerator<Row> {
  const { startApp, users } = await loadTracker();
  const time = async (app): Promise<{ ms: number; text: string }> => {
    const startedAt = performance.now();
    const { calls } = await app.findEscalations({ users });
    const ms = performance.now() - startedAt;
    await app.close();
    return { ms, text: `${duration(ms)}, ${calls} calls` };
  };
  const tracker = await time(await startApp());
  const large = await time(await startCopies(10));
  yield {
    measure: 'Searching 70 tables for escalations',
    ours: large.text,
    against: `the tracker's 7: ${tracker.text}`,
    ratio: large.ms / tracker.ms,
  };
}

/** Node needs a bundler for imports with no extension. */
async function loadTracker() {
  const outfile = path.join(root, 'node_modules/.cache/bench-tracker.mjs');
  const entry = (name: string): string => path.join(root, `src/runtime/${name}/index.ts`);
  await build({
    entryPoints: [path.join(root, 'fixtures/tracker/tests/app.ts')],
    alias: { 'zerogen/core': entry('core'), 'zerogen/testing': entry('testing') },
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

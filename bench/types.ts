import { duration, type Job, megabytes, peakMemory, type Row, timeSideBySide } from './measure.ts';
import { BASELINE, binOf, createProject, type Files, type Side } from './projects.ts';
import { type Layout, mixedFiles, TYPE_SOURCES, typedFiles } from './typeSources.ts';

type SourceName = keyof typeof TYPE_SOURCES;

const RUNS = 15;

const LAYOUTS: [string, Layout][] = [
  ['40 tables', {}],
  ['40 tables, inline', { isInline: true }],
  ['40 tables and a data folder', { hasDataFolder: true }],
];

function generateJob(name: SourceName, layout: Layout, side: Side = 'ours'): Job {
  return jobFor(typedFiles(TYPE_SOURCES[name], layout), layout, side);
}

function jobFor(files: Files, layout: Layout = {}, side: Side = 'ours'): Job {
  const tool = layout.hasDataFolder ? 'zerogen' : 'drizzle-zero';
  return {
    args: [binOf(side, tool), 'generate', '--schema', 'src/schema.ts'],
    cwd: createProject(side, files, ['effect', 'zod']),
    output: layout.hasDataFolder ? 'src/data/generated' : 'zero-schema.gen.ts',
    runs: RUNS,
  };
}

function formatting(job: Job): Job {
  return { ...job, args: [...job.args, '--format'] };
}

export async function* typeRows(): AsyncGenerator<Row> {
  yield* mixedRows();
  for (const [subject, layout] of LAYOUTS) {
    const plainJob = generateJob('plain', layout);
    const [plain, effect, zod, sdk] = await timeSideBySide(
      plainJob,
      generateJob('effect', layout),
      generateJob('zod', layout),
      generateJob('sdk', layout),
    );
    const base = 'a plain type';
    // Otherwise the library has to be run, or its types to be worked out for the validators.
    const imported = layout.isInline || layout.hasDataFolder ? undefined : 1.3;
    yield slowdown(
      `${subject}: a \`$type\` from Effect Schema`,
      effect,
      base,
      plain,
      imported ?? 2,
    );
    yield slowdown(`${subject}: from zod`, zod, base, plain, imported);
    yield slowdown(`${subject}: picked from 3 MB of declarations`, sdk, base, plain, imported);
    if (layout.isInline) continue;

    const [without, formatted] = await timeSideBySide(plainJob, formatting(plainJob));
    yield slowdown(`${subject}: \`--format\``, formatted, 'without', without, 1.4);
  }

  const effectJob = generateJob('effect', {});
  const [without, formatted, peer] = await timeSideBySide(effectJob, formatting(effectJob), {
    ...formatting(generateJob('effect', {}, 'peer')),
    runs: 3,
  });
  const measure = '40 tables, Effect Schema and `--format`';
  yield slowdown(measure, formatted, 'without', without, 1.4);
  yield {
    measure: `Cold, ${measure}`,
    ours: duration(formatted),
    against: `drizzle-zero: ${duration(peer)}`,
    ratio: peer / formatted,
  };

  if (process.platform !== 'linux') return;
  for (const name of ['plain', 'effect'] as const) {
    const ours = await peakMemory(formatting(generateJob(name, {})));
    const earlier = await peakMemory(formatting(generateJob(name, {}, 'baseline')));
    yield {
      measure: `Peak memory, 40 tables, ${name === 'plain' ? 'a plain type' : 'Effect Schema'} and \`--format\``,
      ours: megabytes(ours),
      against: `${BASELINE}: ${megabytes(earlier)}`,
      ratio: ours / earlier,
      target: { atMost: 1 },
    };
  }
}

async function* mixedRows(): AsyncGenerator<Row> {
  const { plain, zod, effect, sdk } = TYPE_SOURCES;
  const failing = (text: string): Job => ({
    ...jobFor(mixedFiles([plain, plain, { text, type: '{ owner: Owner }' }])),
    fails: true,
  });
  const [good, mixed, noFile, noName] = await timeSideBySide(
    jobFor(mixedFiles([plain, plain, plain])),
    jobFor(mixedFiles([zod, effect, sdk])),
    failing(`import type { Owner } from './gone';`),
    failing(''),
  );
  const measure = '40 tables: 30 `$type`s through zod, Effect and an SDK';
  yield slowdown(measure, mixed, 'plain types', good, 1.3);
  yield slowdown(
    '40 tables: reporting a `$type` whose import is missing',
    noFile,
    'a good run',
    good,
  );
  yield slowdown('40 tables: reporting a `$type` that is not declared', noName, 'a good run', good);
}

function slowdown(measure: string, ours: number, base: string, ms: number, atMost?: number): Row {
  return {
    measure,
    ours: duration(ours),
    against: `${base}: ${duration(ms)}`,
    ratio: ours / ms,
    target: atMost ? { atMost } : undefined,
  };
}

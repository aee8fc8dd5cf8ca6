import fs from 'node:fs';
import path from 'node:path';
import { openEditor } from '../tests/support/editor.ts';
import { duration, type Job, median, type Row, run, timeSideBySide } from './measure.ts';
import { binOf, COMPILERS, createProject, tscOf } from './projects.ts';
import { handWrittenApp, zerogenApp } from './wholeApps.ts';

const PACKAGES = ['zod', 'react', '@types/react'];
const KEYSTROKES = 21;

async function bothApps(tables: number): Promise<[ours: string, byHand: string]> {
  const cwd = createProject('ours', zerogenApp(tables), PACKAGES);
  await run({ args: [binOf('ours', 'zerogen'), 'generate'], cwd, runs: 1 });
  return [cwd, createProject('ours', handWrittenApp(tables), PACKAGES)];
}

export async function* editorRows(): AsyncGenerator<Row> {
  const apps = await bothApps(40);
  for (const [version, name] of COMPILERS) {
    const job = (cwd: string): Job => ({ args: [tscOf(name)], cwd, runs: 3 });
    const [ours, byHand] = await timeSideBySide(job(apps[0]), job(apps[1]));
    yield {
      measure: `\`tsc\` ${version} on a whole app with policies, 40 tables`,
      ours: duration(ours),
      against: `by hand on Zero and zod: ${duration(byHand)}`,
      ratio: ours / byHand,
      target: { atMost: 1.1 },
    };
  }

  const [ours, byHand] = await bothApps(100);
  const places = {
    '`serverWhere`': typist(ours, 'src/data/policies.ts', /(?<=isOwner50 = .*cmp\(')externalId/),
    'a rule inside `definePolicies`': typist(
      ours,
      'src/data/policies.ts',
      /(?<=table50: \{\s+read: .*?')externalId/,
    ),
    plain: typist(byHand, 'src/zero/table50.ts', /(?<=zql\.table50\.where\(')externalId/),
  };
  const samples = Object.values(places).map((): number[] => []);
  for (let key = 0; key < KEYSTROKES; key++) {
    Object.values(places).forEach((type, at) => samples[at]!.push(type(key)));
  }
  const times = samples.map(median);
  for (const [at, place] of Object.keys(places).slice(0, -1).entries()) {
    yield {
      measure: `Completions in ${place}, in the policies of 100 tables`,
      ours: duration(times[at]!),
      against: `in a plain Zero query: ${duration(times.at(-1)!)}`,
      ratio: times[at]! / times.at(-1)!,
      target: { atMost: 1 },
    };
  }
}

/** Changes the text at a column's name, and gives the ms until the columns are offered. */
function typist(root: string, file: string, name: RegExp): (key: number) => number {
  const editor = openEditor(root);
  const text = fs.readFileSync(path.join(root, file), 'utf8');
  return (key) => {
    const startedAt = performance.now();
    const offered = editor.completions(file, text.replace(name, `${'sc'.slice(0, key % 3)}‸`));
    if (!offered?.includes('score')) throw new Error(`${file} offers ${offered}.`);
    return performance.now() - startedAt;
  };
}

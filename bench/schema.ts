import fs from 'node:fs';
import path from 'node:path';
import { duration, type Job, megabytes, peakMemory, type Row, timeSideBySide } from './measure.ts';
import {
  binOf,
  CLIENT_FILE,
  COMPILERS,
  createProject,
  drizzleFiles,
  type Side,
  tscOf,
} from './projects.ts';

function generateJob(side: Side, tables: number, runs: number): Job {
  return {
    args: [binOf(side, 'drizzle-zero'), 'generate', '--schema', 'src/schema.ts'],
    cwd: createProject(side, drizzleFiles(tables)),
    output: 'zero-schema.gen.ts',
    runs,
  };
}

export async function* schemaRows(): AsyncGenerator<Row> {
  const [ours10, peer10] = await timeSideBySide(
    generateJob('ours', 10, 9),
    generateJob('peer', 10, 3),
  );
  yield speedRow('Cold, 10 tables', ours10, peer10, 6);

  const [ours, peer] = [generateJob('ours', 100, 9), generateJob('peer', 100, 3)];
  const [ours100, peer100, ours1000, uncached] = await timeSideBySide(
    ours,
    peer,
    generateJob('ours', 1000, 5),
    { ...ours, env: { NODE_DISABLE_COMPILE_CACHE: '1' } },
  );
  yield speedRow('Cold, 100 tables', ours100, peer100, 30);
  yield speedRow('The same, with no bytecode cache', uncached, peer100);
  yield {
    measure: 'Cold, 1,000 tables',
    ours: duration(ours1000),
    against: `100 tables: ${duration(ours100)}`,
    ratio: ours1000 / ours100,
    target: { atMost: 6 },
  };

  if (process.platform === 'linux') {
    const [ourPeak, peerPeak] = [await peakMemory(ours), await peakMemory(peer)];
    yield {
      measure: 'Peak memory, 100 tables',
      ours: megabytes(ourPeak),
      against: `drizzle-zero: ${megabytes(peerPeak)}`,
      ratio: ourPeak / peerPeak,
      target: { atMost: 0.25 },
    };
  }

  for (const [version, name] of COMPILERS) {
    const [withOurs, withPeers] = await timeSideBySide(tscJob(ours, name), tscJob(peer, name));
    yield {
      measure: `\`tsc\` ${version} on a client of 100 tables`,
      ours: duration(withOurs),
      against: `drizzle-zero's output: ${duration(withPeers)}`,
      ratio: withOurs / withPeers,
      target: { atMost: 0.5 },
    };
  }
}

function speedRow(measure: string, ours: number, peer: number, atLeast?: number): Row {
  const against = `drizzle-zero: ${duration(peer)}`;
  return {
    measure,
    ours: duration(ours),
    against,
    ratio: peer / ours,
    target: atLeast ? { atLeast } : undefined,
  };
}

function tscJob({ cwd }: Job, typescript: string): Job {
  const config = { extends: './tsconfig.json', include: [], files: ['client/main.ts'] };
  fs.mkdirSync(path.join(cwd, 'client'), { recursive: true });
  fs.writeFileSync(path.join(cwd, 'client/main.ts'), CLIENT_FILE);
  fs.writeFileSync(path.join(cwd, 'tsconfig.client.json'), JSON.stringify(config));
  return { args: [tscOf(typescript), '-p', 'tsconfig.client.json'], cwd, runs: 3 };
}

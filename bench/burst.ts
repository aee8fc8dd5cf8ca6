import { execFile } from 'node:child_process';
import path from 'node:path';
import { promisify } from 'node:util';
import { TABLES, ZERO_TABLES } from '../tests/runtime/support/schema.ts';
import { runSql, startPostgres } from '../tests/support/postgres.ts';
import { duration, median, type Row } from './measure.ts';

const PROCESSES = 9;

/** Fifty writers each insert a child and write its parent: on a new process, and then again. */
export async function* burstRows(): AsyncGenerator<Row> {
  const cluster = await startPostgres();
  try {
    await runSql(
      cluster.url,
      `${TABLES} ${ZERO_TABLES}
      INSERT INTO project VALUES ('anns', 'ann'); INSERT INTO member VALUES ('anns', 'ann')`,
    );
    for (const way of ['tx.mutate', 'SQL', 'Zero alone']) {
      const runs: [number, number][] = [];
      while (runs.length < PROCESSES) {
        await runSql(cluster.url, 'TRUNCATE issue, zero_0.clients');
        const args = [path.join(import.meta.dirname, 'burstProcess.ts'), cluster.url, way];
        runs.push(JSON.parse((await promisify(execFile)(process.execPath, args)).stdout));
      }
      const [first, second] = [0, 1].map((burst) => median(runs.map((times) => times[burst])));
      yield {
        measure: `The first 50 writers on one parent row, by ${way}`,
        ours: duration(first),
        against: `the next 50: ${duration(second)}`,
        ratio: first / second,
        target: way === 'Zero alone' ? undefined : { atMost: 2 },
      };
    }
  } finally {
    await cluster.stop();
  }
}

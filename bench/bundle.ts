import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import type { Row } from './measure.ts';
import { repository } from './projects.ts';

const BUDGET_BYTES = 8000;

/** Everything that the root entry exports, without Zero and React. */
export async function* bundleRows(): AsyncGenerator<Row> {
  const { outputFiles } = await build({
    entryPoints: ['dist/index.js'],
    absWorkingDir: repository,
    packages: 'external',
    format: 'esm',
    bundle: true,
    minify: true,
    write: false,
  });
  const bytes = gzipSync(outputFiles[0]!.contents).length;
  yield {
    measure: 'Client bundle, minified and gzipped',
    ours: `${(bytes / 1000).toFixed(1)} kB`,
    against: `budget: ${BUDGET_BYTES / 1000} kB`,
    ratio: bytes / BUDGET_BYTES,
    target: { atMost: 1 },
  };
}

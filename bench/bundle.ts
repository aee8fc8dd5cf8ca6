import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import type { Row } from './measure.ts';

const BUDGET_BYTES = 9000;

/** All that the first release's root entry gave to a client. The rest of it is for config files. */
export const FIRST_EXPORTS = [
  'PermissionError',
  'batchQuery',
  'createRegistries',
  'createZeroClient',
  'ensureAuth',
  'ensureLoggedIn',
  'getAuth',
  'getRawWhere',
  'mutations',
  'mutatorContext',
  'queryContext',
  'run',
  'serverWhere',
  'where',
  'zql',
];

export const POLICY_EXPORTS = [
  'createZeroClient',
  'definePolicies',
  'ensureAuth',
  'mutations',
  'serverWhere',
  'unchecked',
  'via',
  'zql',
];

/** What the runtime adds to Zero and React. */
export async function* bundleRows(): AsyncGenerator<Row> {
  const [bytes, allBytes] = await Promise.all([sizeOf(`{ ${FIRST_EXPORTS} }`), sizeOf('*')]);
  yield {
    measure: 'Client bundle, minified and gzipped',
    ours: `${kB(bytes)} (${kB(allBytes)} with every export)`,
    against: `budget: ${BUDGET_BYTES / 1000} kB`,
    ratio: bytes / BUDGET_BYTES,
    target: { atMost: 1 },
  };
  const policyBytes = await sizeOf(`{ ${POLICY_EXPORTS} }`);
  yield {
    measure: 'Client bundle of an app with policies',
    ours: kB(policyBytes),
    against: `budget: ${BUDGET_BYTES / 1000} kB`,
    ratio: policyBytes / BUDGET_BYTES,
    target: { atMost: 1 },
  };
}

async function sizeOf(exported: string): Promise<number> {
  const { outputFiles } = await build({
    stdin: {
      contents: `export ${exported} from '../dist/index.js'`,
      resolveDir: import.meta.dirname,
    },
    packages: 'external',
    format: 'esm',
    bundle: true,
    minify: true,
    write: false,
  });
  return gzipSync(outputFiles[0]!.contents).length;
}

function kB(bytes: number): string {
  return `${(bytes / 1000).toFixed(1)} kB`;
}

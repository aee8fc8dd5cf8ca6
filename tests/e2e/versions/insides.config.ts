import { createRequire } from 'node:module';
import path from 'node:path';
import { defineConfig } from 'vitest/config';

const { resolve } = createRequire(path.join(process.env.INSTALLED, 'index.js'));

/** Runs the tests of Zero's insides on the Zero in the folder that `INSTALLED` names. */
export default defineConfig({
  plugins: [
    {
      name: 'installed Zero',
      enforce: 'pre',
      resolveId: (id) => (/^@rocicorp\/zero(\/|$)/.test(id) ? resolve(id) : undefined),
    },
  ],
  test: {
    // It would keep the paths of the Zero that ran first.
    fsModuleCache: false,
    include: ['tests/runtime/zero/{insides,policyInsides,engineInsides,reauthorize}.test.ts'],
    globalSetup: 'tests/setup/postgres.ts',
    setupFiles: ['tests/setup/resetGlobals.ts'],
    testTimeout: 120_000,
    hookTimeout: 180_000,
  },
});

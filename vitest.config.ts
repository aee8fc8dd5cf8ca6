import path from 'node:path';
import { defineConfig } from 'vitest/config';

/** These install or start more than `npm install` brings, and have scripts of their own. */
const ELSEWHERE = [
  '**/node_modules/**',
  'tests/e2e/{browser,dev,faults,hosts,package,differential,mistakes,versions}/**',
];

/** These fake a browser, start zero-cache, or are a user's tests. Each file gets a new process. */
const ISOLATED = [
  'tests/{runtime/core,runtime/react,runtime/solid,e2e/stack}/**/*.test.{ts,tsx}',
  '{fixtures/{tracker,wiki},tests/released/*}/**/*.test.ts',
];

const RUNTIME = ['tests/runtime/**/*.test.{ts,tsx}'];

export default defineConfig(({ mode }) => ({
  test: {
    exclude: mode === 'quick' ? [...ELSEWHERE, '**/*.slow.test.*'] : ELSEWHERE,
    globalSetup: 'tests/setup/postgres.ts',
    setupFiles: ['tests/setup/resetGlobals.ts'],
    // Each run of the generator starts a thread, which would compile its code and Drizzle anew.
    env: { NODE_COMPILE_CACHE: path.join(import.meta.dirname, 'node_modules/.cache/node') },
    // Files take turns in a few processes, which load Zero and the compiler once.
    isolate: false,
    // The default leaves a core idle, which is half of a small machine.
    maxWorkers: '100%',
    maxConcurrency: 2,
    testTimeout: 120_000,
    hookTimeout: 180_000,
    projects: [
      {
        name: 'generator',
        include: ['tests/**/*.test.{ts,tsx}'],
        exclude: [...ISOLATED, ...RUNTIME],
        setupFiles: ['tests/setup/generator.ts'],
      },
      { name: 'isolated', include: ISOLATED, isolate: true },
      { name: 'runtime', include: RUNTIME, exclude: ISOLATED },
    ].map((test) => ({ extends: true, test })),
  },
}));

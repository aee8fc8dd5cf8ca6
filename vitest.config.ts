import path from 'node:path';
import { defineConfig } from 'vitest/config';

/** These install or start more than `npm install` brings, and have scripts of their own. */
const ELSEWHERE = [
  '**/node_modules/**',
  'tests/e2e/{browser,dev,faults,hosts,package,differential,mistakes,versions}/**',
];

/** What `npm run test:quick` leaves out: whole apps, many processes, and long random runs. */
const SLOW = [
  '{fixtures,tests/e2e,tests/released}/**',
  'tests/cli/{deploy,generate,paths}.test.ts',
  'tests/commands/{dev,doctor,scaffold}/**',
  'tests/generator/{watch,vite,policies,emit/exports,emit/publication,read/schemas}/**',
  'tests/generator/emit/**/{agreement,generated,largeValues}.test.ts',
  'tests/generator/output/{canonical,ownership,shortening,writing}.test.ts',
  'tests/generator/read/**/{codeCache,pruning,rowTypes,shortcuts}.test.ts',
  'tests/generator/read/drizzle/{advice,columnTypes,config,fills,foreignCode,kit,loading,migration,sqlTypes}.test.ts',
  'tests/runtime/server/database/{connections,errorClassifier,stalls}.test.ts',
  'tests/runtime/server/{actions,native,queue,races,work/locks}.test.ts',
  'tests/runtime/server/writes/**',
  'tests/runtime/{react,solid,server/policies/random,testing/escalations}/**',
  'tests/runtime/{types,drizzle/ormDefaults,testing/page}.test.ts',
];

/** These fake a browser, start zero-cache, or are a user's tests. Each file gets a new process. */
const ISOLATED = [
  'tests/{runtime/core,runtime/react,runtime/solid,e2e/stack}/**/*.test.{ts,tsx}',
  '{fixtures/{tracker,wiki},tests/released/*}/**/*.test.ts',
];

const RUNTIME = ['tests/runtime/**/*.test.{ts,tsx}'];

export default defineConfig(({ mode }) => ({
  test: {
    exclude: mode === 'quick' ? [...ELSEWHERE, ...SLOW] : ELSEWHERE,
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

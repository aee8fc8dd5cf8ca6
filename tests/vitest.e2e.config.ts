import { defineConfig } from 'vitest/config';

/** The suites that start or install more than `npm test` does. Each has a script that installs what it needs. */
export default defineConfig({
  test: {
    include: [
      'tests/e2e/{browser,dev,faults,hosts,package,differential,mistakes,versions}/**/*.test.ts',
    ],
    exclude: ['**/node_modules/**'],
    globalSetup: 'tests/setup/postgres.ts',
    fileParallelism: false,
    testTimeout: 600_000,
    hookTimeout: 600_000,
  },
});

import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['tests/**/*.test.{ts,tsx}', 'fixtures/tracker/**/*.test.ts'],
    // These install or start more than `npm install` brings, and have scripts of their own.
    exclude: ['**/node_modules/**', 'tests/e2e/{browser,hosts,package,differential}/**'],
    globalSetup: 'tests/support/globalSetup.ts',
    maxConcurrency: 3,
    testTimeout: 120_000,
    hookTimeout: 180_000,
  },
});

import { afterAll, vi } from 'vitest';

// The next test file may run in this process.
afterAll(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
  vi.unstubAllGlobals();
  Reflect.deleteProperty(globalThis, Symbol.for('zerogen.state'));
});

/**
 * For a real client that a test connects. Without the two callbacks Zero would plan to reload the
 * page, and any other client that connects meanwhile would freeze the process.
 */
export const CLIENT_OPTIONS = {
  kvStore: 'mem',
  logSink: { log() {} },
  onUpdateNeeded() {},
  onClientStateNotFound() {},
} as const;

import type { ZeroServerOptions } from '../../../runtime/server/options.ts';
import type { TestAppOptions } from '../../../runtime/testing/createTestApp.ts';

/** In the app's bundle, `createZeroServer` calls the global function of this name. */
export const MAKE_SERVER = Symbol.for('zerogen.dev.makeServer');

export type AppOptions = Omit<ZeroServerOptions, 'database'> & Partial<ZeroServerOptions>;

/** What the app's bundle exports. It has `serverFiles` or `serverOptions`. */
export interface AppModule {
  /** The exports of each, by its path. */
  serverFiles?: Record<string, Record<string, unknown>>;
  serverOptions?: AppOptions;
  users?: Record<string, Record<string, unknown> | null>;
  testOptions?: TestAppOptions;
  seed?: object;
}

import type { Schema as ZeroSchema } from '@rocicorp/zero';
import type { DatabaseAdapter } from '../../server/database/connect.ts';
import type { Session } from '../state/checkpoint.ts';
import type { DriverSetting } from './wrappedTransaction.ts';

/** An empty database: PGlite, or a scratch database of a real Postgres. */
export interface TestDatabase {
  session: Session;
  /** What the app's server gets as `database`. */
  adapter(schema: ZeroSchema, setting: DriverSetting): DatabaseAdapter;
  close(): Promise<void>;
}

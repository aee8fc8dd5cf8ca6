import { findPostgres } from '../../src/commands/dev/postgres/programs.ts';

/** Of the Postgres that the tests start. */
export const POSTGRES_MAJOR = (await findPostgres(import.meta.dirname))[0]?.major ?? 0;

/** An older Postgres publishes no generated column, and has no virtual ones. */
export const PUBLISHES_GENERATED = POSTGRES_MAJOR >= 18;

// One API process of the counter app. It tells its parent what it does, a line for each event.
import fs from 'node:fs';
import { models } from '../../fixtures/stack-counter/src/data/generated/models.ts';
import { schema } from '../../fixtures/stack-counter/src/data/generated/schema.ts';
import { mutationValidators } from '../../fixtures/stack-counter/src/data/generated/syncedMutations.ts';
import { queries } from '../../fixtures/stack-counter/src/data/generated/syncedQueries.ts';
import { startApi } from './api.ts';

// Unbuffered, so that a task that ran is known to have run, even if the process is then killed.
const tell = (event: string, value: string) => fs.writeSync(1, `${event} ${value}\n`);

const { url } = await startApi({
  schema,
  models,
  queries,
  mutations: mutationValidators,
  database: process.env.DATABASE_URL,
  createServerActions: () => ({ announce: (ticket: string) => tell('task', ticket) }),
  onOperation({ kind, outcome, error }) {
    if (kind === 'mutation') tell('mutation', outcome);
    if (error) console.error(error);
  },
});
tell('listening', url);

// The pipe closes however the parent ends.
process.stdin.on('close', () => process.exit()).resume();

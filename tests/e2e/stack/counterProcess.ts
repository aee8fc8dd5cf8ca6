// One API process of the counter app. It tells its parent what it does, a line for each event.
import fs from 'node:fs';
import { models } from '../../../fixtures/stack-counter/src/data/generated/models.ts';
import { schema } from '../../../fixtures/stack-counter/src/data/generated/schema.ts';
import { mutationValidators } from '../../../fixtures/stack-counter/src/data/generated/syncedMutations.ts';
import { queries } from '../../../fixtures/stack-counter/src/data/generated/syncedQueries.ts';
import { startApi } from './api.ts';

// Unbuffered, so that a task that ran is known to have run, even if the process is then killed.
const tell = (event: string, value: string) => fs.writeSync(1, `${event} ${value}\n`);

// A task starts before its push is answered, so a kill from there always cuts a request off.
let isCondemned = false;
function announce(ticket: string) {
  tell('task', ticket);
  if (isCondemned) process.kill(process.pid, 'SIGKILL');
}

const { url } = await startApi({
  schema,
  models,
  queries,
  mutations: mutationValidators,
  database: process.env.DATABASE_URL,
  createServerActions: () => ({ announce }),
  onOperation({ kind, outcome, error }) {
    if (kind === 'mutation') tell('mutation', outcome);
    if (error) console.error(error);
  },
});
tell('listening', url);

// The pipe closes however the parent ends.
process.stdin.on('close', () => process.exit()).on('data', () => (isCondemned = true));

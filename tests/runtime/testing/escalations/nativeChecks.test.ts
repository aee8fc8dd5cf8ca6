import { afterAll, expect, test } from 'vitest';
import { search, start } from './apps/chat.ts';

const { app, plant } = await start();
afterAll(app.close);

test('with no policies, queries and mutators tell what is open', async () => {
  plant('a mutator with no validator has no check');
  // Profiles and open rooms are for everyone.
  const allow = ['profile.read', 'room.read', 'seat.read', 'room.join'];
  expect(await app.findOpenAccess({ allow })).toEqual([
    { user: 'visitor', table: 'file', operation: 'update' },
    { user: 'stranger', table: 'file', operation: 'update' },
  ]);
});

test('the report names a row with a uuid by what the seed calls it', async () => {
  plant(undefined);
  const report = await app.accessReport({ users: { owner: search.users.owner } });
  expect(report.split('\n').filter((line) => /^(file|room)\.(read|update)/.test(line))).toEqual([
    'file.read  owner: photo.png',
    'file.update by file.rename (name)  owner: photo.png',
    'room.read  owner: Den, Lobby',
    'room.update by room.act (topic)  owner: Den, Lobby',
    'room.update by room.configure (topic)  owner: Den, Lobby',
  ]);
});

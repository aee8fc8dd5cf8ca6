// Compiled inside a copy of the tracker, and never run.
import { assertAllowed, assertDenied, createTestApp } from 'zerogen/testing';
import { models } from '../src/data/generated/models';
import { schema } from '../src/data/generated/schema';
import { byId, inProject } from '../src/data/queries/issue';
import { mine } from '../src/data/queries/project';
import * as tables from '../src/db/schema';

const app = await createTestApp({ schema, models, drizzle: tables });
const ada = app.as({ id: 'ada' });

// @ts-expect-error A user has an id.
app.as({ name: 'ada' });
// @ts-expect-error The assignee is missing.
void ada.mutate.issue.assign({ id: 'a' });
// @ts-expect-error No such mutation.
void ada.mutate.issue.archive({ id: 'a' });
// @ts-expect-error The query needs its argument.
void ada.run(byId);
// @ts-expect-error This one takes none.
void ada.run(mine, {});
// @ts-expect-error Only a call of the kit can be judged.
void assertDenied(Promise.resolve());

export const title: string = (await assertAllowed(ada.run(byId, { id: 'a' }))).title;
// @ts-expect-error Without the assertion, there may be no row.
void (await ada.run(byId, { id: 'a' })).title;
export const label: string = (await ada.run(inProject, { projectId: 'a' }))[0].labels[0].name;

await app.seed({ session: [{ token: 't', userId: 'ada', expiresAt: new Date() }] });
// @ts-expect-error The hidden email column is required.
await app.seed({ user: [{ id: 'a', name: 'A' }] });
// @ts-expect-error An enum is no table.
await app.seed({ issueStatus: [] });
// @ts-expect-error No such role.
await app.seed({ member: [{ projectId: 'a', userId: 'a', role: 'boss' }] });

export const assignee: string = app.actions[0].args[0].assigneeId;
// @ts-expect-error No such action.
void (app.actions[0].name === 'notify');

const { cells } = await app.matrix({ ada: { id: 'ada' } }, { list: ({ run }) => run(mine) });
export const cell: string = cells.list.ada;
// @ts-expect-error No such user.
void cells.list.bob;

const zeroOnly = await createTestApp({
  schema,
  models,
  seed: { comment: [{ id: 'a', issueId: 'a', authorId: 'a', body: '', createdAt: 0 }] },
  actions: { notifyAssignee: async ({ issueId }) => void issueId.length },
});
// @ts-expect-error The Zero schema has no sessions.
await zeroOnly.seed({ session: [] });

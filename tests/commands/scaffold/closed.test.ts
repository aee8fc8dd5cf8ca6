import { expect, test } from 'vitest';
import { type App, createApp } from '../../support/app.ts';

const START = `import { relations } from 'drizzle-orm';
import { boolean, integer, pgTable, text, timestamp } from 'drizzle-orm/pg-core';
void [relations, boolean, integer, timestamp];
const id = () => text().primaryKey();
const to = (table: () => any) => text().notNull().references(() => table().id);
export const user = pgTable('users', { id: id() });
const mine = () => ({ id: id(), userId: to(() => user) });
export const team = pgTable('teams', { id: id() });
export const member = pgTable('members', { ...mine(), teamId: to(() => team) });
`;

const STATES = `${START}
const state = () => ({
  text: text(),
  size: text({ enum: ['s', 'm'] }),
  done: boolean(),
  dueAt: timestamp(),
  price: integer(),
  lane: text().default('new'),
  seenAt: timestamp().$onUpdate(() => new Date()),
  addedAt: timestamp().defaultNow(),
});
export const todo = pgTable('todos', { ...mine(), ...state() });
export const step = pgTable('steps', { id: id(), todoId: to(() => todo), done: boolean() });
export const card = pgTable('cards', { id: id(), teamId: to(() => team), ...state(), createdAt: timestamp().notNull() });
export const shift = pgTable('shifts', { ...mine(), teamId: to(() => team), ...state() });
export const quote = pgTable('quotes', { id: id(), teamId: to(() => team), text: text(), price: integer().notNull() });
export const leave = pgTable('leaves', { ...mine(), text: text(), answer: text({ enum: ['open', 'approved'] }) });
export const trip = pgTable('trips', { ...mine(), text: text(), done: boolean(), reviewedAt: timestamp() });
export const render = pgTable('renders', { ...mine(), status: text(), error: text() });
export const photo = pgTable('photos', { ...mine(), url: text(), mimeType: text() });
export const lease = pgTable('leases', { ...mine(), expiresAt: timestamp() });
export const repo = pgTable('repos', { id: id(), teamId: to(() => team), githubId: text().notNull(), text: text() });
export const yogaSession = pgTable('yoga_sessions', { ...mine(), text: text() });
export const webSession = pgTable('web_sessions', { ...mine(), expiresAt: timestamp() });`;

/** Each table's grants, with the columns that each may write beside the keys. */
async function granted(app: App) {
  const { policies, ok } = JSON.parse(
    (await app.call('zerogen inspect --strict-all --json')).stdout,
  );
  const entries = policies.tables.map(({ table, ...grants }) => [
    table,
    Object.entries<any>(grants)
      .flatMap(([operation, list]) =>
        list.map(({ columns }) =>
          columns ? `${operation}(${columns.filter((it) => !/id$/i.test(it))})` : operation,
        ),
      )
      .join(' '),
  ]);
  return { ok, ...Object.fromEntries(entries) };
}

test("a state stays closed, unless the row is plainly its user's own", async () => {
  const app = createApp({ files: { 'schema.ts': STATES } });
  expect((await app.call('zerogen init -y --schema schema.ts')).exitCode).toBe(0);
  const all = 'text,size,done,dueAt,price,lane';
  expect(await granted(app)).toEqual({
    ok: true,
    user: 'read',
    team: 'read',
    member: 'read',
    todo: `read insert(${all}) update(${all}) delete`,
    step: 'read insert(done) update(done) delete',
    card: 'read insert(text) update(text) delete',
    shift: 'read insert(text) update(text) delete',
    quote: 'read update(text) delete',
    leave: 'read insert(text)',
    trip: 'read insert(text)',
    render: 'read',
    photo: 'read',
    lease: 'read',
    repo: 'read',
    yogaSession: 'read insert(text) update(text) delete',
  });
  const policies = app.read('src/data/policies.ts');
  expect(policies).toContain('set: { createdAt: () => Date.now() }');
  expect(policies).toContain('The server may own `answer`. To let users write it, add it to');
  // The package is here under all three of its names, and there is no @types/node.
  expect(policies + app.read('zerogen.config.ts')).not.toContain('drizzle-zero');
  expect(await app.typecheck(['tests/escalations.test.ts', 'src/data/auth.ts'])).toBe('');
});

test('with a config already there, what looks secret is named, and closed', async () => {
  const schema = `${START}
    export const session = pgTable('sessions', { ...mine(), token: text() });
    export const inbox = pgTable('inboxes', { id: id(), teamId: to(() => team), accessToken: text() });`;
  const config = "export default { schema: 'schema.ts', inferRelations: true };";
  const app = createApp({ files: { 'schema.ts': schema, 'zerogen.config.ts': config } });
  const { stderr, exitCode } = await app.call('zerogen init -y');
  expect([exitCode, app.read('zerogen.config.ts')]).toEqual([0, config]);
  expect(stderr).toContain("exclude: ['inbox.accessToken', 'session'],");
  expect(await granted(app)).toMatchObject({ ok: false, session: '', inbox: '', team: 'read' });
});

test('a relation that has the name of a column gets another, which the policies follow', async () => {
  const schema = `${START}
    export const note = pgTable('notes', { id: id(), team: to(() => team), text: text() });
    export const noteRelations = relations(note, ({ one }) => ({
      team: one(team, { fields: [note.team], references: [team.id] }),
    }));`;
  const app = createApp({ files: { 'schema.ts': schema } });
  expect((await app.call('zerogen init -y --schema schema.ts')).exitCode).toBe(0);
  expect(app.read('zerogen.config.ts')).toContain("relations: { note: { team: 'teamRelation' } }");
  expect(app.read('src/data/policies.ts')).toContain("read: via('teamRelation')");
});

import { expect, test } from 'vitest';
import { plan } from '../../../src/generator/pipeline/generate.ts';
import { createApp } from '../../support/app.ts';
import { policiesOf } from './support.ts';

const schemaOf = (constraint = '') => `import { relations } from 'drizzle-orm';
  import { pgTable, text } from 'drizzle-orm/pg-core';
  export const shelf = pgTable('shelf', { id: text().primaryKey(), ownerId: text() });
  export const jar = pgTable('jar', { id: text().primaryKey(), shelfId: text()${constraint}, by: text() });
  export const sign = pgTable('sign', { id: text().primaryKey(), shelfId: text().references(() => shelf.id) });
  export const ofJar = relations(jar, ({ one }) => ({
    shelf: one(shelf, { fields: [jar.shelfId], references: [shelf.id] }),
  }));
  export const ofShelf = relations(shelf, ({ one, many }) => ({
    jars: many(jar),
    sign: one(sign, { fields: [shelf.id], references: [sign.shelfId] }),
  }));`;

const RULES = `const owns = (q, auth) => q.cmp('ownerId', auth?.id);
  const made = (q, auth) => q.cmp('by', auth?.id);`;

async function findings(jar: string, shelf = 'read: owns', constraint = '') {
  const app = createApp({
    files: {
      'zerogen.config.ts': `export default { schema: './schema.ts' };`,
      'schema.ts': schemaOf(constraint),
      'src/data/policies.ts': policiesOf(
        `shelf: { ${shelf}, insert: owns }, jar: { ${jar} }, sign: {}`,
        RULES,
      ),
    },
  });
  return (await plan({ root: app.root })).diagnostics;
}

test('a relation that a rule passes through, and nothing checks, is a warning', async () => {
  expect(await findings(`read: via('shelf'), insert: made, update: made`)).toMatchObject([
    {
      severity: 'warning',
      code: 'unchecked-relation',
      message: expect.stringContaining(
        'An insert or update may point `jar.shelfId` at any `shelf`',
      ),
      fix: expect.stringMatching(
        /`\.references\(\(\) => shelf\.id\)`.*`references: \{ shelfId: rule \}`.*`references: \{ shelfId: true \}`/s,
      ),
    },
  ]);
});

test.for<[string, string | undefined, string, string?, string?]>([
  [
    'followed from its target',
    'warning',
    'insert: made',
    `read: (q) => q.exists('jars', (it) => it.where(made))`,
  ],
  [
    'checked on one branch',
    'warning',
    `insert: (q, auth) => q.or(made(q, auth), q.exists('shelf'))`,
  ],
  ['checked only before', 'warning', `update: { rule: via('shelf'), after: made }`],
  ['followed by no rule', 'note', 'read: made, insert: made'],
  ['with a target that all may read', 'note', `read: via('shelf'), insert: made`, 'read: true'],
  ['checked by the rule', undefined, `insert: via('shelf'), update: (q) => q.exists('shelf')`],
  ['not writable', undefined, `read: via('shelf'), update: { rule: made, columns: ['by'] }`],
  ['set by the server', undefined, `insert: { rule: made, set: { shelfId: (auth) => auth.id } }`],
  [
    'accepted',
    undefined,
    `read: via('shelf'), insert: { rule: made, references: { shelfId: true } }`,
  ],
  [
    'constrained',
    undefined,
    `read: via('shelf'), insert: made`,
    undefined,
    '.references(() => shelf.id)',
  ],
])('a relation %s: %s', async ([, severity, jar, shelf, constraint]) => {
  const found = await findings(jar, shelf, constraint);
  expect(found.map((it) => `${it.severity} ${it.code}`)).toEqual(
    severity ? [`${severity} unchecked-relation`] : [],
  );
});

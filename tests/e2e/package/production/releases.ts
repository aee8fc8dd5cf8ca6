// What a developer changes in the starter, release by release.
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'vitest';

const SCHEMA = 'src/db/schema.ts';
const POLICIES = 'src/data/policies.ts';
const MODEL = 'src/data/models/todo.ts';
const PAGE = 'src/Todos.tsx';
const SEED = 'src/db/seed.ts';
const TEST = 'tests/permissions.test.ts';

export type Edit = [file: string, from: string | RegExp, to: string];

export function applyEdits(project: string, edits: Edit[]) {
  for (const [name, from, to] of edits) {
    const file = path.join(project, name);
    const text = fs.readFileSync(file, 'utf8');
    expect(text).toMatch(from);
    fs.writeFileSync(file, text.replace(from, to));
  }
}

/** Release 1: each new todo has a task. */
export const sendMail = (mailer: string): Edit[] => [
  [MODEL, /^/, "import type { TodoInsert } from '../generated/types';\n"],
  [
    MODEL,
    "mutations('todo')",
    `mutations('todo', {
      async insert({ tx, server }, todo: Omit<TodoInsert, 'ownerId'>) {
        await tx.mutate.todo.insert(todo);
        server?.enqueueTask(async () => {
          await fetch('${mailer}/begin/' + process.env.PORT);
          await fetch('${mailer}/' + todo.id);
        });
      },
    })`,
  ],
];

const IMPORT_INTEGER: Edit = [SCHEMA, 'index, ', 'index, integer, '];

/** The goal in one step: `title` becomes `label`, and a handler fills the required `priority`. */
export const ALL_AT_ONCE: Edit[] = [
  IMPORT_INTEGER,
  [SCHEMA, 'title: text().notNull(),', 'label: text().notNull(), priority: integer().notNull(),'],
  [POLICIES, /'title'/g, "'label', 'priority'"],
  [MODEL, "'ownerId'>", "'ownerId' | 'priority'>"],
  [MODEL, 'insert(todo)', 'insert({ ...todo, priority: 1 })'],
];

/** Release 2: the first step of each piece of advice. */
export const EXPAND: Edit[] = [
  IMPORT_INTEGER,
  [
    SCHEMA,
    /(\/\*\*.*\*\/)\s+title: text\(\)\.notNull\(\),/,
    `$1
    title: text().notNull().default(''),
    $1
    label: text(),
    priority: integer().notNull().default(0),`,
  ],
  [POLICIES, /'title'/g, "'title', 'label', 'priority'"],
  [PAGE, 'title });', 'label: title, priority: 1 });'],
  [PAGE, '{ id, title, done', '{ id, label, done'],
  [PAGE, '{title}', '{label}'],
];

/** Release 3: the second step of each. */
export const CONTRACT: Edit[] = [
  [SCHEMA, /\/\*\*.*\s+title: .*/, ''],
  [SCHEMA, 'label: text()', 'label: text().notNull()'],
  [SCHEMA, '.default(0)', ''],
  [POLICIES, /'title', /g, ''],
  [SEED, /title:/g, 'priority: 0, label:'],
  [TEST, /title:/g, 'label:'],
];

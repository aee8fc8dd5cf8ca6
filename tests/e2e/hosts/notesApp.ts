import fs from 'node:fs';
import path from 'node:path';
import { repository } from '../../support/app.ts';
import { samplesOf } from '../../support/samples.ts';
import { writeFiles } from '../../support/shell.ts';

const page = fs.readFileSync(path.join(repository, 'docs/recipes.md'), 'utf8');

export const sections = Object.fromEntries(
  page.split(/^## /m).map((text) => [text.split('\n')[0], text]),
);

export const commandsOf = (section: string) =>
  [...sections[section].matchAll(/^```sh\n(.*?)^```/gms)].map(([, body]) => body);

export const TSCONFIG = JSON.stringify({
  compilerOptions: {
    target: 'es2023',
    module: 'esnext',
    moduleResolution: 'bundler',
    jsx: 'react-jsx',
    types: ['node'],
    strict: true,
    skipLibCheck: true,
    noEmit: true,
  },
  include: ['src', '*.ts'],
});

/** What the page takes for granted. */
const GIVEN = {
  'tsconfig.json': TSCONFIG,
  'drizzle.config.ts': `import { defineConfig } from 'drizzle-kit';

export default defineConfig({
  dialect: 'postgresql',
  schema: './src/db/schema.ts',
  dbCredentials: { url: process.env.DATABASE_URL! },
});
`,
  'src/db/auth.ts': `import { boolean, pgTable, text, timestamp } from 'drizzle-orm/pg-core';

const common = () => ({
  id: text().primaryKey(),
  createdAt: timestamp('created_at').defaultNow().notNull(),
  updatedAt: timestamp('updated_at').defaultNow().$onUpdate(() => new Date()).notNull(),
});
const userId = () => text('user_id').notNull().references(() => user.id, { onDelete: 'cascade' });

export const user = pgTable('user', {
  ...common(),
  name: text().notNull(),
  email: text().notNull().unique(),
  emailVerified: boolean('email_verified').default(false).notNull(),
  image: text(),
});
export const session = pgTable('session', {
  ...common(),
  userId: userId(),
  token: text().notNull().unique(),
  expiresAt: timestamp('expires_at').notNull(),
  ipAddress: text('ip_address'),
  userAgent: text('user_agent'),
});
export const account = pgTable('account', {
  ...common(),
  userId: userId(),
  accountId: text('account_id').notNull(),
  providerId: text('provider_id').notNull(),
  accessToken: text('access_token'),
  refreshToken: text('refresh_token'),
  idToken: text('id_token'),
  accessTokenExpiresAt: timestamp('access_token_expires_at'),
  refreshTokenExpiresAt: timestamp('refresh_token_expires_at'),
  scope: text(),
  password: text(),
});
export const verification = pgTable('verification', {
  ...common(),
  identifier: text().notNull(),
  value: text().notNull(),
  expiresAt: timestamp('expires_at').notNull(),
});
`,
};

/** The app's files, with those of a framework's section. */
export const filesOf = (section?: string): Record<string, string> => ({
  ...GIVEN,
  ...Object.fromEntries(
    samplesOf(sections['The app'] + sections['Better Auth'] + (sections[section] ?? '')),
  ),
});

/** Writes the app into an install, with nothing generated yet. */
export function writeNotes(root: string, section?: string) {
  const folder = path.join(root, 'notes');
  fs.rmSync(folder, { recursive: true, force: true });
  writeFiles(folder, filesOf(section));
  fs.copyFileSync(path.join(root, 'package.json'), path.join(folder, 'package.json'));
  return folder;
}

/** The Next.js app's files, split up as the page says, with `versions` in place of each `*`. */
export function workspaceFiles(versions: Record<string, string>) {
  const text = sections['A pnpm workspace'];
  const moves = [...text.matchAll(/^\| `(\S+)`, `(\S+)` +\| `(\S+)`/gm)];
  const files: Record<string, string> = {};
  for (const [file, source] of Object.entries(filesOf('Next.js'))) {
    const move = moves.find(([, folder, config]) => file.startsWith(folder) || file === config);
    const home = move?.[3] ?? 'apps/web';
    files[`${home}/${file}`] = source.replace(/'(?:\.\.?\/)+(?:src\/)?(db|data)\//g, (old, name) =>
      home === `packages/${name}` ? old : `'@notes/${name}/`,
    );
  }
  for (const [, home, json] of text.matchAll(/^`(\S+)\/package\.json`:\n\n```json\n(.*?)^```/gms)) {
    files[`${home}/tsconfig.json`] = TSCONFIG;
    files[`${home}/package.json`] = JSON.stringify(JSON.parse(json), (name, value) =>
      value === '*' ? versions[name] : value,
    );
  }
  return files;
}

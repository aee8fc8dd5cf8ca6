import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { inspectProject } from '../../../src/commands/inspect/inspect.ts';
import { mermaidDiagram } from '../../../src/commands/inspect/mermaid.ts';
import { looksSecret } from '../../../src/runtime/names/nameHints.ts';
import { createApp, repository } from '../../support/app.ts';
import { project, table } from '../../support/model.ts';

test.each(
  'password passwordHash PASSWORD_HASH userpassword api_key APIKey accessToken tokens token2 hashes clientSecret salt recoveryCodes'.split(
    ' ',
  ),
)('%s is named like a secret', (name) => {
  expect(looksSecret(name)).toBe(true);
});

test.each(
  'hashtag secretary tokenizer key sortKey zipCode tokenCount passwordChangedAt token_type inputTokens contentHash apiKeyId'.split(
    ' ',
  ),
)('%s is not', (name) => {
  expect(looksSecret(name)).toBe(false);
});

const FILES = {
  'schema.ts': `import { boolean, pgTable, text } from 'drizzle-orm/pg-core';
const shared = { shareToken: text(), adminToken: text() };

/** @public shareToken */
export const link = pgTable('links', { id: text().primaryKey(), ...shared });

export const user = pgTable('users', {
  id: text().primaryKey(),
  hasPassword: boolean(),
  /** Shown in URLs. @public */
  avatarHash: text(),
  resetToken: text(), /** @public */
  apiKey: text(),
  // /** @public */
  code: text('totp_secret'),
  /** @public */
  inviteToken: text(),
  password: text(),
});
`,
  'zerogen.config.ts': `import { defineConfig } from 'zerogen/config';
export default defineConfig({
  schema: './schema.ts',
  exclude: ['user.password'],
  rename: { columns: { user: { inviteToken: 'invite' } } },
});`,
  'src/data/queries/user.ts': `import { serverWhere, zql } from 'zerogen/core';
const permission = serverWhere('user', (q, auth) => q.cmp('id', auth?.id ?? ''));
export const me = () => zql.user.where(permission);
export const byId = (args: { id: string }) => zql.user.where('id', args.id);
/** @public */
export const some = (limit?: number) => zql.user.limit(limit ?? 9);
`,
  'src/data/models/user.ts': `import { mutations, serverWhere } from 'zerogen/core';
const isMe = serverWhere('user', (q, auth) => q.cmp('id', auth?.id ?? ''));
export const mutate = mutations('user', { update: isMe }, {
  async leave(ctx, args: { id: string }) { await ctx.can(isMe, args.id); },
  async wipe() {},
  /** @public */
  async ping() {},
});
`,
};

test('shows what is synced and guarded, and flags the rest', async () => {
  const app = createApp({ files: FILES });
  const { exitCode, stdout, stderr } = await app.call('zerogen inspect');
  expect(exitCode).toBe(0);
  expect(stdout).toMatchInlineSnapshot(`
    "Tables
      link  id, shareToken (public), adminToken (secret?)
      user  id, hasPassword, avatarHash (public), resetToken (secret?), apiKey (secret?),
            code (secret?), invite (public)
            hidden: password

    Queries
      user.byId  UNGUARDED ({ id: string })
      user.me    guarded   ()
      user.some  public    (number, optional)

    Mutations
      user  denied    insert, delete
            guarded   upsert, update, leave by isMe
            UNGUARDED wipe
            public    ping
    "
  `);
  expect(stderr).toMatchInlineSnapshot(`
    "
    schema.ts:5:14  warning  The synced column \`link.adminToken\` is named like a secret.
      Hide it in the config, or mark it \`/** @public */\` if that is meant.
    schema.ts:12:3  warning  The synced column \`user.resetToken\` is named like a secret.
      Hide it in the config, or mark it \`/** @public */\` if that is meant.
    schema.ts:13:3  warning  The synced column \`user.apiKey\` is named like a secret.
      Hide it in the config, or mark it \`/** @public */\` if that is meant.
    schema.ts:15:3  warning  The synced column \`user.code\` is named like a secret.
      Hide it in the config, or mark it \`/** @public */\` if that is meant.
    src/data/models/user.ts:5:9  warning  The mutation \`user.wipe\` never calls \`can\`, so anyone can run it.
      Await \`ctx.can(rule, key)\` in it, or mark it \`/** @public */\` if that is meant.
    src/data/queries/user.ts:4:14  warning  The query \`user.byId\` has no \`serverWhere\` filter, so anyone can run it.
      Pass a \`serverWhere\` rule to its \`where\`, or mark it \`/** @public */\` if that is meant.
    "
  `);

  const strict = await app.call('zerogen inspect --strict --json');
  expect(strict.exitCode).toBe(1);
  const report = JSON.parse(strict.stdout);
  expect(report.ok).toBe(false);
  expect(report.diagnostics.map((it: any) => it.severity)).toEqual(Array(6).fill('error'));
  expect(report.queries).toContainEqual({
    name: 'user.byId',
    argument: { type: '{ id: string }', optional: false },
    access: 'open',
  });
});

test('reads the tag in a hand-written table', async () => {
  const { root } = createApp({
    files: {
      'src/data/models/file.ts': `import { string, table } from '@rocicorp/zero';
export const schema = table('file')
  .columns({ id: string(), /** @public */ hash: string(), token: string() })
  .primaryKey('id');`,
    },
  });
  const { inspection } = await inspectProject({ root });
  expect(inspection?.tables[0]?.columns).toEqual([
    { name: 'id' },
    { name: 'hash', secret: 'public' },
    { name: 'token', secret: 'open' },
  ]);
});

test('shows nothing of a project that has errors', async () => {
  const { root } = createApp({ files: { ...FILES, 'schema.ts': 'export const = ;' } });
  const { inspection, diagnostics } = await inspectProject({ root });
  expect(inspection).toBeUndefined();
  expect(diagnostics).toMatchObject([{ severity: 'error', place: { file: 'schema.ts' } }]);
});

// UPDATE_FIXTURES=1 writes the manual's blocks anew.
test.each([
  ['text', '--strict'],
  ['mermaid', '--mermaid'],
])("the manual's %s block is the tracker's `inspect %s`", async (language, flag) => {
  const app = createApp({ from: path.join(repository, 'fixtures/tracker') });
  const { stdout, ...rest } = await app.call(`zerogen inspect ${flag}`);
  expect(rest).toEqual({ exitCode: 0, stderr: '' });

  const file = path.join(repository, 'docs/inspect.md');
  const manual = () => fs.readFileSync(file, 'utf8');
  const block = new RegExp(`(?<=\`{3}${language}\\n)[^]*?(?=\`{3})`);
  if (process.env.UPDATE_FIXTURES)
    fs.writeFileSync(
      file,
      manual().replace(block, () => stdout),
    );
  expect(block.exec(manual())?.[0]).toBe(stdout);
});

test('a diagram takes names that Mermaid reserves or cannot spell', () => {
  expect(mermaidDiagram(project({ tables: [table('end', ['pk', 'a-b'])] }))).toBe(
    ['erDiagram', '  "end" {', '    string _pk PK "pk"', '    string a_b "a-b"', '  }'].join('\n'),
  );
});

import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import type { App } from '../../support/app.ts';

export const CORE = `import { definePolicies, mutations, serverWhere, unchecked, via, zql } from 'zerogen/core';`;

/** Three tables, each with a foreign key to the one before. */
export const BLOG = {
  'zerogen.config.ts': `export default { schema: './schema.ts' };`,
  'schema.ts': `import { relations } from 'drizzle-orm';
    import { pgTable, text } from 'drizzle-orm/pg-core';
    export const writer = pgTable('writer', { id: text().primaryKey(), name: text() });
    export const post = pgTable('post', {
      id: text().primaryKey(),
      writerId: text().references(() => writer.id),
      title: text(),
    });
    export const reply = pgTable('reply', {
      id: text().primaryKey(),
      postId: text().references(() => post.id),
    });
    export const ofReply = relations(reply, ({ one }) => ({
      post: one(post, { fields: [reply.postId], references: [post.id] }),
    }));`,
};

export const policiesOf = (body: string, before = '') =>
  `${CORE}\n${before}\nexport const policies = definePolicies({\n${body}\n});`;

export async function callJson(app: App, command: string) {
  const { stdout, exitCode } = await app.call(`zerogen ${command} --json`);
  const result = JSON.parse(stdout);
  const problems = result.diagnostics.map(({ severity, code }) => `${severity} ${code}`);
  return { ...result, exitCode, problems };
}

let loads = 0;

export async function load(app: App, contents: string) {
  const outfile = app.path(`bundle${loads++}.mjs`);
  const stdin = { contents, resolveDir: app.root };
  await build({ stdin, outfile, bundle: true, format: 'esm', packages: 'external' });
  return import(pathToFileURL(outfile).href);
}

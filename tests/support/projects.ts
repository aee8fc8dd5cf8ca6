/** Small projects for tests that are about what happens around the generator. */

export const SCHEMA = `import { jsonb, pgTable, text } from 'drizzle-orm/pg-core';
import type { Tags } from './tags';

export const note = pgTable('notes', {
  id: text('id').primaryKey(),
  ownerId: text('owner_id').notNull(),
  tags: jsonb('tags').$type<Tags>(),
});
`;

export const schemaOnly = {
  'drizzle.config.ts': `export default { dialect: 'postgresql', schema: './src/schema.ts' };\n`,
  'src/schema.ts': SCHEMA,
  'src/tags.ts': `export type Tags = ('red' | 'blue')[];\n`,
};

export const query = (type: string, name = 'byId') => `import { zql } from 'zerogen/core';

export const ${name} = (_args: ${type}) => zql.note.limit(1);
`;

export const MODEL = `import { mutations, serverWhere } from 'zerogen/core';

export const permissions = serverWhere('note', (q, auth) => q.cmp('ownerId', auth?.id ?? ''));

export const mutate = mutations('note', permissions);
`;

export const notesApp = {
  ...schemaOnly,
  'src/data/queries/note.ts': query('{ id: string }'),
  'src/data/models/note.ts': MODEL,
};

import { drizzleFiles, type Files } from './projects.ts';

/** One type, `Payload`, as an app would get it from each source. */
interface TypeSource {
  /** Declares what `type` needs. */
  text: string;
  type: string;
  files?: Files;
}

const TABLES = 40;
const SDK_RESOURCES = 1500;

const PLAIN = `{
  kind: 'note' | 'task';
  title: string;
  tags: string[];
  due?: number;
  owner: { id: string; name: string | null };
}`;

export const TYPE_SOURCES = {
  plain: { text: '', type: PLAIN },
  effect: {
    text: `import { Schema } from 'effect';

export const PayloadSchema = Schema.Struct({
  kind: Schema.Literals(['note', 'task']),
  title: Schema.String,
  tags: Schema.Array(Schema.String),
  due: Schema.optional(Schema.Number),
  owner: Schema.Struct({ id: Schema.String, name: Schema.NullOr(Schema.String) }),
});`,
    type: 'typeof PayloadSchema.Type',
  },
  zod: {
    text: `import { z } from 'zod';

export const PayloadSchema = z.object({
  kind: z.enum(['note', 'task']),
  title: z.string().min(1),
  tags: z.array(z.string()),
  due: z.number().optional(),
  owner: z.object({ id: z.string(), name: z.string().nullable() }),
});`,
    type: 'z.infer<typeof PayloadSchema>',
  },
  sdk: {
    text: `import type { Resource700 } from 'large-sdk';`,
    type: `Pick<Resource700, 'kind' | 'title' | 'tags' | 'due' | 'owner'>`,
    files: {
      'node_modules/large-sdk/package.json': '{ "name": "large-sdk", "types": "index.d.ts" }',
      'node_modules/large-sdk/index.d.ts': Array.from({ length: SDK_RESOURCES }, (_, n) =>
        sdkResource(n),
      ).join('\n'),
    },
  },
} satisfies Record<string, TypeSource>;

/** About 2 kB, in the manner of a client that is generated from an API's description. */
function sdkResource(n: number): string {
  const fields = Array.from(
    { length: 12 },
    (_, at) => `  /** Field ${at} of the resource, which is null until it has been set. */
  field${at}: string | null;`,
  ).join('\n');
  return `/** Resource ${n}, as the service returns it. */
export interface Resource${n} {${PLAIN.slice(1, -1)}${fields}
  parent?: Resource${Math.floor(n / 2)};
}
export interface Resource${n}Page { items: Resource${n}[]; next: string | null }
export type Resource${n}Update = Partial<Omit<Resource${n}, 'owner' | 'parent'>>;
export declare class Resource${n}Client {
  /** Lists them, the newest first. */
  list(options?: { limit?: number; after?: string }): Promise<Resource${n}Page>;
  /** Changes the given fields, and leaves the others. */
  update(id: string, changes: Resource${n}Update): Promise<Resource${n}>;
}`;
}

export interface Layout {
  /** Whether the type is written in the schema's own file, which then runs its library. */
  isInline?: boolean;
  hasDataFolder?: boolean;
}

/** The benchmark's tables, the first of which has one more column, of the source's type. */
export function typedFiles(source: TypeSource, { isInline, hasDataFolder }: Layout = {}): Files {
  const files = { ...drizzleFiles(TABLES), ...source.files, ...(hasDataFolder && dataFiles()) };
  const column = `payload: jsonb('payload').$type<${isInline ? source.type : 'Payload'}>(),`;
  const head = isInline ? source.text : `import type { Payload } from './payload';`;
  files['src/schema.ts'] =
    `${head}\n${files['src/schema.ts']!.replace('body:', `${column}\n  $&`)}`;
  if (!isInline)
    files['src/payload.ts'] = `${source.text}\nexport type Payload = ${source.type};\n`;
  return files;
}

/** The same with a column from each of these sources in every fourth table, as an app has them. */
export function mixedFiles(sources: TypeSource[]): Files {
  const files = drizzleFiles(TABLES);
  const imports = sources.map((_, at) => `import type { Payload${at} } from './payload${at}';`);
  sources.forEach(({ text, type, files: more }, at) => {
    Object.assign(files, more);
    files[`src/payload${at}.ts`] = `${text}\nexport type Payload${at} = ${type};\n`;
  });
  const columns = sources.map((_, at) => `payload${at}: jsonb().$type<Payload${at}>(),\n  `);
  let table = 0;
  const tables = files['src/schema.ts']!.replaceAll('body:', (body) =>
    table++ % 4 === 0 ? columns.join('') + body : body,
  );
  return { ...files, 'src/schema.ts': [...imports, tables].join('\n') };
}

/** A model with the generated mutations, which validate each column, and a query for each table. */
function dataFiles(): Files {
  const files: Files = {};
  for (let n = 0; n < TABLES; n++) {
    files[`src/data/models/table${n}.ts`] = `import { mutations, serverWhere } from 'zerogen/core';

export const permissions = serverWhere('table${n}', (q, auth) => q.cmp('parentId', auth?.id));

export const mutate = mutations('table${n}', permissions);
`;
    files[`src/data/queries/table${n}.ts`] = `import { zql } from 'zerogen/core';
import { permissions } from '../models/table${n}';

export const byId = (args: { id: string }) => zql.table${n}.where(permissions).where('id', args.id);
`;
  }
  return files;
}

import type { Options } from '../../config/options.ts';
import type { ProjectPath } from '../../../model/diagnostic.ts';
import { importPath, memberName, quote } from '../../../support/code.ts';
import type { Layout, Project } from '../../../model/project.ts';
import { dataFile } from '../../../model/generatedFiles.ts';

/** The quoted specifier by which a file in `generated/` imports `file`. */
export function specifierOf(file: ProjectPath, options: Options): string {
  return quote(importPath(dataFile(options, 'index.ts'), file, options));
}

/** The statement that imports the app's Zero schema as `schema`, if there is one. */
export function schemaImport({ schemaExport }: Project, options: Options): string | undefined {
  const { schemaFile } = options;
  const schema = schemaFile ? { file: schemaFile, name: 'schema' } : schemaExport;
  if (!schema) return undefined;
  const from = 'file' in schema ? specifierOf(schema.file, options) : quote(schema.module);
  const name = schema.name === 'schema' ? 'schema' : `${memberName(schema.name)} as schema`;
  return `import { ${name} } from ${from};`;
}

export const NO_SCHEMA =
  "// This has no `schema`, as none was found. Export it from the data folder's schema.ts.";

/** The app's own files that stay. A model's hand-written table needs our tables.ts and types.ts. */
export function keptByApp({ models }: Layout, { appFiles }: Options): Options['appFiles'] {
  if (!models.some(({ exportsSchema }) => exportsSchema)) return appFiles;
  const { 'tables.ts': _tables, 'types.ts': _types, ...others } = appFiles;
  return others;
}

/** A file without imports or exports would be a script, which nothing can import. */
export const EMPTY_MODULE = 'export {};\n';

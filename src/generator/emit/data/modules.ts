import type { Options } from '../../config/options.ts';
import type { ProjectPath } from '../../../model/diagnostic.ts';
import { importPath, quote } from '../../../support/code.ts';
import type { Layout } from '../../../model/project.ts';
import { dataFile } from '../../../model/generatedFiles.ts';

/** The quoted specifier by which a file in `generated/` imports `file`. */
export function specifierOf(file: ProjectPath, options: Options): string {
  return quote(importPath(dataFile(options, 'index.ts'), file, options));
}

/** The app's own files that stay. A model's hand-written table needs our tables.ts and types.ts. */
export function keptByApp({ models }: Layout, { appFiles }: Options): Options['appFiles'] {
  if (!models.some(({ exportsSchema }) => exportsSchema)) return appFiles;
  const { 'tables.ts': _tables, 'types.ts': _types, ...others } = appFiles;
  return others;
}

/** A file without imports or exports would be a script, which nothing can import. */
export const EMPTY_MODULE = 'export {};\n';

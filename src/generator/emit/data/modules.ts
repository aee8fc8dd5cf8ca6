import type { Options } from '../../config/options.ts';
import type { ProjectPath } from '../../../model/diagnostic.ts';
import { importPath, quote } from '../../../support/code.ts';
import { dataFile } from '../../../model/generatedFiles.ts';

/** The quoted specifier by which a file in `generated/` imports `file`. */
export function specifierOf(file: ProjectPath, options: Options): string {
  return quote(importPath(dataFile(options, 'index.ts'), file, options));
}

/** A file without imports or exports would be a script, which nothing can import. */
export const EMPTY_MODULE = 'export {};\n';

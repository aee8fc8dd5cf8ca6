import { generatedDir, type Options } from '../../config/options.ts';
import type { Model, QueryGroup } from '../../../model/app.ts';
import type { ProjectPath } from '../../../model/diagnostic.ts';
import type { Table } from '../../../model/table.ts';
import { importPath, quote } from '../../../support/code.ts';

/** The part of a `Project` that is known before any type is read. */
export interface Layout {
  tables: Pick<Table, 'key' | 'source'>[];
  models: Omit<Model, 'mutations'>[];
  queryGroups: Omit<QueryGroup, 'queries'>[];
}

export function dataFile({ dataDir = '.' }: Options, name: string): ProjectPath {
  return `${generatedDir(dataDir)}/${name}`;
}

/** The quoted specifier by which a file in `generated/` imports `file`. */
export function specifierOf(file: ProjectPath, options: Options): string {
  return quote(importPath(dataFile(options, 'index.ts'), file, options));
}

/** A file without imports or exports would be a script, which nothing can import. */
export const EMPTY_MODULE = 'export {};\n';

import path from 'node:path';
import type { Options } from '../config/options.ts';
import { dataFile } from '../emit/data/modules.ts';
import { emitSchema } from '../emit/schema/schema.ts';
import { emitTables } from '../emit/data/tables.ts';
import { emitTypes } from '../emit/data/types.ts';
import type { Project } from '../../model/project.ts';

// A schema may import types from our own output, which can be missing or stale on disk.

export function importsOutput(inputs: Set<string>, options: Options, root: string): boolean {
  const rowFiles = options.dataDir ? ['tables.ts', 'types.ts'] : [];
  const outputs = [options.schemaFile ?? '', ...rowFiles.map((name) => dataFile(options, name))];
  return outputs.some((file) => inputs.has(path.resolve(root, file)));
}

/** The output as far as the tables decide it, by absolute path. */
export function draftOutput(
  project: Project,
  options: Options,
  root: string,
  withRowTypes: boolean,
): Map<string, string> {
  const files = new Map([[options.schemaFile ?? '', emitSchema(project, options)]]);
  if (withRowTypes && options.dataDir) {
    files.set(dataFile(options, 'tables.ts'), emitTables(project, options));
    files.set(dataFile(options, 'types.ts'), emitTypes(project, options));
  }
  return new Map([...files].map(([file, text]) => [path.resolve(root, file), text]));
}

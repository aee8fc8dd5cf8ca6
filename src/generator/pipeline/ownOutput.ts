import path from 'node:path';
import type { Options } from '../config/options.ts';
import { draftSchema } from '../emit/schema/schema.ts';
import { emitTables } from '../emit/data/tables.ts';
import { draftTypes } from '../emit/data/types.ts';
import { dataFile } from '../../model/generatedFiles.ts';
import { emitDrafts } from '../emit/data/dataFiles.ts';
import type { AppDrafts } from '../read/app/program/programPlan.ts';
import type { SchemaDrafts } from '../read/drizzle/types/addColumnTypes.ts';

// The app may import types from our own output, which can be missing or stale on disk.

export function schemaDrafts(options: Options, root: string): SchemaDrafts {
  const schemaFile = path.resolve(root, options.schemaFile ?? '');
  const tablesFile = path.resolve(root, dataFile(options, 'tables.ts'));
  const typesFile = path.resolve(root, dataFile(options, 'types.ts'));
  return {
    paths: options.dataDir ? [schemaFile, tablesFile, typesFile] : [schemaFile],
    files(project, withRowTypes) {
      const files = new Map([[schemaFile, draftSchema(project, options)]]);
      if (withRowTypes && options.dataDir) {
        files.set(tablesFile, options.appFiles['tables.ts'] ?? emitTables(project, options));
        files.set(typesFile, options.appFiles['types.ts'] ?? draftTypes(project, options));
      }
      return files;
    },
  };
}

export function appDrafts(options: Options, schemaFiles: AppDrafts['schemaFiles']): AppDrafts {
  return {
    schemaFiles,
    dataFiles: (layout) => (options.dataDir ? emitDrafts(layout, options) : new Map()),
  };
}

import { posix } from 'node:path';
import type { Options } from '../config/options.ts';
import type { Diagnostic, ProjectPath } from '../../model/diagnostic.ts';
import { type Change, readOutput } from './disk.ts';
import { commentIn, hasOwnHeader, isFolderOutput } from './header.ts';
import {
  BUNDLE_FILE_NAMES,
  DATA_FILE_NAMES,
  generatedDir,
  isPluginFileName,
  PLUGIN_RECORD,
} from '../../model/generatedFiles.ts';

const SCHEMA_NAMES = ['schema.ts', 'publication.sql'];

/** Files of an earlier run that this one no longer makes. Nobody else's are ever among them. */
export function findLeftovers(files: ReadonlyMap<ProjectPath, string>, options: Options): Change[] {
  const leftovers: Change[] = [];
  const consider = (file: ProjectPath, isOurs: (text: string) => boolean): void => {
    const before = files.has(file) ? undefined : readOutput(options.root, file);
    if (before !== undefined && isOurs(before)) leftovers.push({ file, before, after: undefined });
  };

  if (options.dataDir) {
    // `on-zero generate` shares its folder with a schema that another command writes.
    const schemaNames = options.tool === 'zerogen' ? SCHEMA_NAMES : [];
    for (const name of [...DATA_FILE_NAMES, ...BUNDLE_FILE_NAMES, ...schemaNames]) {
      consider(posix.join(generatedDir(options.dataDir), name), isFolderOutput);
    }
  }
  if (options.tool === 'zerogen') {
    for (const file of recordedPluginFiles(options)) {
      consider(file, (text) => !commentIn(file) || hasOwnHeader(text));
    }
    consider(
      posix.join(options.pluginDir, PLUGIN_RECORD),
      (text) => recordedNames(text).length > 0,
    );
  }
  return leftovers;
}

/**
 * A run that finds no Drizzle schema where an earlier one did most likely lacks a flag, or is in
 * the wrong folder of a monorepo. It would remove the schema and empty the files made from it.
 */
export function lostSchemaError(options: Options): Diagnostic | undefined {
  const { root, tool, dataDir, schemaFile, publicationFile, force } = options;
  if (tool !== 'zerogen' || !dataDir || schemaFile || force) return undefined;
  const file = SCHEMA_NAMES.map((name) => posix.join(generatedDir(dataDir), name)).find(
    (it) => it !== publicationFile && isFolderOutput(readOutput(root, it) ?? ''),
  );
  if (!file) return undefined;
  return {
    severity: 'error',
    code: 'no-schema',
    place: { file },
    message: 'This was generated from a Drizzle schema, and this run found none.',
    fix: 'Run this in the same folder and with the same `--config`, `--schema` or `--drizzle-kit-config` as before. If the app has left Drizzle, `zerogen generate --force` removes the file.',
  };
}

/** What plugins wrote in the last run. */
export function recordedPluginFiles({ root, pluginDir }: Options): ProjectPath[] {
  const record = readOutput(root, posix.join(pluginDir, PLUGIN_RECORD));
  return recordedNames(record).map((name) => posix.join(pluginDir, name));
}

function recordedNames(record = '{}'): string[] {
  try {
    return JSON.parse(record).files.filter(isPluginFileName);
  } catch {
    return [];
  }
}

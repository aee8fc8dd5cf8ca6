import { posix } from 'node:path';
import type { Options } from '../config/options.ts';
import type { ProjectPath } from '../../model/diagnostic.ts';
import { type Change, readOutput } from './disk.ts';
import { isFolderOutput } from './header.ts';
import {
  DATA_FILE_NAMES,
  generatedDir,
  isPluginFileName,
  PLUGIN_RECORD,
} from '../../model/generatedFiles.ts';

/** Files of an earlier run that this one no longer makes. Nobody else's are ever among them. */
export function findLeftovers(files: ReadonlyMap<ProjectPath, string>, options: Options): Change[] {
  const leftovers: Change[] = [];
  const consider = (file: ProjectPath, isOurs: (text: string) => boolean): void => {
    const before = files.has(file) ? undefined : readOutput(options.root, file);
    if (before !== undefined && isOurs(before)) leftovers.push({ file, before, after: undefined });
  };

  if (options.dataDir) {
    // `on-zero generate` shares its folder with a schema that another command writes.
    const schemaNames = options.tool === 'zerogen' ? ['schema.ts', 'publication.sql'] : [];
    for (const name of [...DATA_FILE_NAMES, ...schemaNames]) {
      consider(posix.join(generatedDir(options.dataDir), name), isFolderOutput);
    }
  }
  if (options.tool === 'zerogen') {
    const record = posix.join(options.pluginDir, PLUGIN_RECORD);
    for (const name of recordedNames(readOutput(options.root, record))) {
      consider(posix.join(options.pluginDir, name), () => true);
    }
    consider(record, (text) => recordedNames(text).length > 0);
  }
  return leftovers;
}

/** The files that plugins ask for and did not write before. Such a name may be someone's own. */
export function newPluginFiles(
  files: ReadonlyMap<ProjectPath, string>,
  { root, pluginDir }: Options,
): ProjectPath[] {
  const record = posix.join(pluginDir, PLUGIN_RECORD);
  if (!files.has(record)) return [];
  const earlier = recordedNames(readOutput(root, record));
  return recordedNames(files.get(record))
    .filter((name) => !earlier.includes(name))
    .map((name) => posix.join(pluginDir, name));
}

function recordedNames(record = '{}'): string[] {
  try {
    return JSON.parse(record).files.filter(isPluginFileName);
  } catch {
    return [];
  }
}

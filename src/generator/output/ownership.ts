import { posix } from 'node:path';
import type { Options } from '../config/options.ts';
import type { Diagnostic, ProjectPath } from '../../model/diagnostic.ts';
import { APP_FILE_NAMES, dataFile, PLUGIN_RECORD } from '../../model/generatedFiles.ts';
import { absolutePath } from '../../support/paths.ts';
import type { ReadLog } from '../../support/log.ts';
import { isFile } from '../../support/sourceText.ts';
import { type Change, readOutput } from './disk.ts';
import { type Authorship, authorshipOf, commentIn } from './header.ts';
import { recordedPluginFiles } from './leftovers.ts';

/** The files in `generated/` that the app may keep by hand and does, with their texts. */
export function findAppFiles(options: Options): Options['appFiles'] {
  const found = (options.dataDir ? APP_FILE_NAMES : []).flatMap((name) => {
    const file = dataFile(options, name);
    const text = isFile(absolutePath(options.root, file)) && readOutput(options.root, file);
    return text && text.trim() && authorshipOf(text) === 'foreign' ? [[name, text]] : [];
  });
  return Object.fromEntries(found);
}

/**
 * Refuses a change that would lose someone's work, or gives the copy that has to come first.
 * A watcher restores what `wasWatched`, since it knows that the path is an output.
 */
export function keepingOthersWork(
  { file, before }: Change,
  options: Options,
  wasWatched: boolean,
  log: ReadLog,
): Change[] {
  if (!before?.trim()) return [];
  const authorship = authorOf(file, before, options);
  if (authorship === 'ours' || authorship === 'peer') return [];
  if (authorship !== 'peer-changed' && !wasWatched) {
    log.report(refusal(file, authorship));
    return [];
  }
  const backup = backupName(options.root, file);
  const isPeers = authorship === 'peer-changed';
  const cause = isPeers
    ? 'was formatted or edited after drizzle-zero wrote it'
    : 'is generated, and something else wrote to it';
  log.report({
    severity: isPeers ? 'note' : 'warning',
    code: 'output-backed-up',
    place: { file },
    message: `This file ${cause}, so it is kept as ${backup}.`,
    fix: 'Delete that copy if it holds nothing of yours.',
  });
  return [{ file: backup, before: undefined, after: before }];
}

/** JSON has no header. Its keys are looked for as text, which a merge conflict leaves in place. */
function authorOf(file: ProjectPath, text: string, options: Options): Authorship {
  const oursIf = (isOurs: boolean): Authorship => (isOurs ? 'ours' : 'foreign');
  if (file === options.manifestFile) {
    return oursIf(/"version":\s*\d/.test(text) && /"entries":\s*\[/.test(text));
  }
  if (file === posix.join(options.pluginDir, PLUGIN_RECORD)) {
    return oursIf(/"files":\s*\[/.test(text));
  }
  if (!commentIn(file) && recordedPluginFiles(options).includes(file)) return 'ours';
  return authorshipOf(text);
}

function backupName(root: string, file: ProjectPath): ProjectPath {
  let name = `${file}.bak`;
  for (let count = 2; readOutput(root, name) !== undefined; count++) name = `${file}.bak${count}`;
  return name;
}

function refusal(file: ProjectPath, authorship: 'edited' | 'foreign'): Diagnostic {
  return {
    severity: 'error',
    code: `output-${authorship}`,
    place: { file },
    message:
      authorship === 'edited'
        ? 'This generated file was edited by hand.'
        : 'This file was not written by a generator.',
    fix: 'Move what you want to keep to another file, then overwrite this one with `--force`.',
  };
}

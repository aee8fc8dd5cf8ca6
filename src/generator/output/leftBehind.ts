import fs from 'node:fs';
import path, { posix } from 'node:path';
import type { Options } from '../config/options.ts';
import type { Diagnostic, ProjectPath } from '../../model/diagnostic.ts';
import { PLUGIN_RECORD } from '../../model/generatedFiles.ts';
import { readPackage } from '../../support/packages.ts';
import { absolutePath, projectPath } from '../../support/paths.ts';
import { decodeText } from '../../support/sourceText.ts';
import { authorshipOf, isFolderOutput } from './header.ts';

/** Nearest first, so that a huge tree costs no more than this. */
const MAX_FOLDERS = { moved: 5000, unmoved: 200 };

/** Packages, builds, and migrations, into which the publication is copied with its header. */
const NOT_OURS = /^(?:\..*|\d.*|node_modules|dist|build|coverage|migrations|.*\.d\.ts)$/;
const ANOTHER_PROJECT = /^(?:package\.json|(?:zerogen|drizzle-zero)\.config\.\w+)$/;

/**
 * Names output that this run no longer writes, because a folder or an option changed. It is not
 * removed: another command may write it. Every file is looked at only in the run that `hasMoved`
 * an output, and otherwise those with likely names.
 */
export function findLeftBehind(
  outputs: readonly ProjectPath[],
  hasMoved: boolean,
  options: Options,
): Diagnostic[] {
  const { root, tool, pluginDir, schemaFile } = options;
  const written = new Set(outputs.map((file) => realPath(absolutePath(root, file))));
  const ownFolder = realPath(absolutePath(root, pluginDir));
  const found = new Set<string>();

  const starts = [root, ...[...written].map((file) => path.dirname(file))];
  for (const file of filesBelow(starts, MAX_FOLDERS[hasMoved ? 'moved' : 'unmoved'])) {
    if (written.has(file)) continue;
    const [folder, name] = [path.dirname(file), path.basename(file)];
    const isInGenerated = path.basename(folder) === 'generated';
    if (isInGenerated && (name === 'models.ts' || name === PLUGIN_RECORD)) {
      const isOurs = name === PLUGIN_RECORD ? tool === 'zerogen' : isFolderOutput(headOf(file));
      if (isOurs && tool !== 'drizzle-zero' && folder !== ownFolder) found.add(folder);
    } else if (folder === ownFolder && tool === 'zerogen' && isFolderOutput(headOf(file))) {
      found.add(file);
    } else if (schemaFile && /\.(?:[cm]?ts|sql)$/.test(name)) {
      const isLikely = isInGenerated || /\.gen\.|zero|\.sql$/.test(name);
      if ((hasMoved || isLikely) && isSingleOutput(headOf(file))) found.add(file);
    }
  }

  const scripts = Object.values({ ...readPackage(root)?.scripts }).filter((it) =>
    /generate/.test(it),
  );
  const named = new Set(
    scripts
      .join(' ')
      .split(/[\s"'=]+/)
      .map((word) => posix.join(word, '.')),
  );
  return [...found]
    .map((file) => projectPath(realPath(root), file))
    .filter((file) => !named.has(file.replace(/\/generated$/, '')))
    .map((file) => ({
      severity: hasMoved ? 'warning' : 'note',
      code: 'output-left-behind',
      place: { file },
      message: 'This was generated earlier, and this command does not keep it up to date.',
      fix: 'Import from the new output and delete this, unless another command writes it.',
    }));
}

/** A schema or a publication with a path of its own. */
function isSingleOutput(head: string): boolean {
  if (isFolderOutput(head) || /by:? (?:on|over)-zero/.test(head)) return false;
  return authorshipOf(head) !== 'foreign' && head.includes('generated');
}

/** The files of this project, by their real paths. A folder that is another project is left out. */
function* filesBelow(starts: string[], maxFolders: number): Generator<string> {
  const own = new Set(starts.map(realPath));
  const folders = new Set(own);
  for (const folder of folders) {
    if (maxFolders-- === 0) return;
    const entries = entriesOf(folder).filter(({ name }) => !NOT_OURS.test(name));
    if (!own.has(folder) && entries.some(({ name }) => ANOTHER_PROJECT.test(name))) continue;
    for (const entry of entries) {
      if (entry.isDirectory()) folders.add(path.join(folder, entry.name));
      else if (entry.isFile()) yield path.join(folder, entry.name);
    }
  }
}

// What cannot be read is no output of ours, and no reason to fail.

function entriesOf(folder: string): fs.Dirent[] {
  try {
    return fs.readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}

function realPath(file: string): string {
  try {
    return fs.realpathSync.native(file);
  } catch {
    return file;
  }
}

function headOf(file: string): string {
  let descriptor: number | undefined;
  try {
    descriptor = fs.openSync(file, 'r');
    const bytes = Buffer.alloc(512);
    return decodeText(bytes.subarray(0, fs.readSync(descriptor, bytes)));
  } catch {
    return '';
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}

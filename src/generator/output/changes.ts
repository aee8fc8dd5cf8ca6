import type { Options } from '../config/options.ts';
import type { ProjectPath } from '../../model/diagnostic.ts';
import { absolutePath, isInside } from '../../support/paths.ts';
import { fileError } from '../../support/fileError.ts';
import type { ReadLog } from '../../support/log.ts';
import { areAlike, SCRIPT_FILE } from './canonical.ts';
import { checksumOf } from './checksum.ts';
import { type Change, readOutput } from './disk.ts';
import { formatScript } from './format.ts';
import { authorshipOf, hasOwnHeader, withHeader, withoutHeader } from './header.ts';
import { findLeftovers } from './leftovers.ts';
import { keepingOthersWork } from './ownership.ts';
import { generatedDir } from '../../model/generatedFiles.ts';

/** What has to happen on disk for it to hold `files`. Reads, but never writes. */
export async function findChanges(
  files: ReadonlyMap<ProjectPath, string>,
  options: Options,
  log: ReadLog,
  watched: ReadonlySet<ProjectPath> = new Set(),
): Promise<Change[]> {
  const changes: Change[] = [];
  for (const [file, body] of files) {
    try {
      const standsAlone = isSingleFile(file, options);
      const change = await changeFor(file, body, standsAlone, options, log);
      if (!change) continue;
      if (!options.force && !options.check) {
        changes.push(...keepingOthersWork(change, options, watched.has(file), log));
      }
      changes.push(change);
    } catch (error) {
      const refused = fileError(options.root, error);
      if (!refused) throw error;
      log.report(refused);
    }
  }
  return [...changes, ...findLeftovers(files, options)];
}

async function changeFor(
  file: ProjectPath,
  body: string,
  checksum: boolean,
  options: Options,
  log: ReadLog,
): Promise<Change | undefined> {
  const addHeader = (text: string): string => withHeader(file, text, { checksum });
  const before = readOutput(options.root, file);
  const plain = addHeader(body);
  const formats = options.format && SCRIPT_FILE.test(file);

  // An unformatted file is up to date for `--check`, but `--format` was asked to format it.
  const awaitsFormat = formats && !options.check && before === plain;
  if (!awaitsFormat && isSame(file, before, plain, checksum)) return undefined;
  const after = formats ? addHeader(await formatScript(options.root, file, body, log)) : plain;
  const isCurrent =
    after === before || (formats && !awaitsFormat && isSame(file, before, after, checksum));
  return isCurrent ? undefined : { file, before, after };
}

/** `--force` is for old output: a slip in `--output` must not cost anyone their Drizzle schema. */
export function refuseToOverwriteInputs(
  { root, schemaFile, publicationFile }: Options,
  inputs: ReadonlySet<string>,
  log: ReadLog,
): void {
  for (const file of [schemaFile, publicationFile]) {
    if (!file || !inputs.has(absolutePath(root, file))) continue;
    const text = readOutput(root, file);
    if (!text?.trim() || authorshipOf(text) !== 'foreign') continue;
    log.report({
      severity: 'error',
      code: 'output-is-source',
      place: { file },
      message: 'The schema is read from this file, so output cannot be written to it.',
      fix: 'Give `--output` or `--publication` another path.',
    });
  }
}

/** Outside `generated/`, nothing says that a file must not be edited, so it gets a checksum. */
function isSingleFile(file: ProjectPath, { root, dataDir, ...options }: Options): boolean {
  if (file !== options.schemaFile && file !== options.publicationFile) return false;
  return !dataDir || !isInside(absolutePath(root, generatedDir(dataDir)), absolutePath(root, file));
}

function isSame(
  file: ProjectPath,
  before: string | undefined,
  after: string,
  checksum: boolean,
): boolean {
  if (before === undefined) return false;
  if (before === after) return true;
  if (hasOwnHeader(before) !== hasOwnHeader(after)) return false;
  const [was, now] = [withoutHeader(before), withoutHeader(after)];
  // The checksum is coarser, but tells most changes in a twentieth of the time.
  if (checksum && checksumOf(was) !== checksumOf(now)) return false;
  return areAlike(file, was, now);
}

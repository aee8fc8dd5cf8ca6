import type { Diagnostic } from '../model/diagnostic.ts';
import { projectPath } from './paths.ts';

type Wording = [message: string, fix: string];

const NOT_A_FOLDER: Wording = [
  'A folder is needed at or above this path, and a file is in its place.',
  'Move that file, or name another path.',
];
const NOT_ALLOWED: Wording = [
  'Access to this path is denied.',
  'Check the owner and permissions of it and of its folders.',
];

const WORDINGS: Record<string, Wording> = {
  EACCES: NOT_ALLOWED,
  EEXIST: NOT_A_FOLDER,
  EISDIR: ['This is a folder, and a file is needed.', 'Move the folder, or name a file.'],
  ELOOP: ['This path is a loop of symbolic links.', 'Remove or correct the link.'],
  ENAMETOOLONG: ['This name is too long for the file system.', 'Use a shorter one.'],
  ENOSPC: ['The disk is full.', 'Free some space, and try again.'],
  ENOTDIR: NOT_A_FOLDER,
  EPERM: NOT_ALLOWED,
};

/** What the file system refused, in words. Undefined for any other error, which is a bug of ours. */
export function fileError(root: string, error: unknown): Diagnostic | undefined {
  const { code, path, syscall }: Partial<NodeJS.ErrnoException> = Object(error);
  if (code === undefined || path === undefined || syscall === undefined) return undefined;
  const [message, fix] = WORDINGS[code] ?? [
    `This path cannot be used (${code} in ${syscall}).`,
    'Check that it exists and can be opened, and try again.',
  ];
  const place = { file: projectPath(root, path) };
  return { severity: 'error', code: 'unusable-path', place, message, fix };
}

/** The result of `work`, or the one that `refused` makes of a path that it could not use. */
export async function catchFileError<Result>(
  root: string,
  work: () => Promise<Result>,
  refused: (diagnostic: Diagnostic) => Result,
): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    const diagnostic = fileError(root, error);
    if (!diagnostic) throw error;
    return refused(diagnostic);
  }
}

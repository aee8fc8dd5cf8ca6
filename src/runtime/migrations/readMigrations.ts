import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';

/** One migration of drizzle-kit, with the values that Drizzle records when it applies it. */
export interface Migration {
  /** `0000_init` on drizzle-kit 0.x, `20260101120000_init` on 1.0. */
  name: string;
  /** The path of its SQL. */
  file: string;
  /** The SHA-256 of its SQL, in hex. */
  hash: string;
  /** When it was made, in epoch milliseconds: Drizzle's `created_at`. */
  time: number;
  /** The parts between drizzle-kit's breakpoints. One part may hold several statements. */
  statements: string[];
}

type Entry = Pick<Migration, 'name' | 'file' | 'time'>;

const JOURNAL = path.join('meta', '_journal.json');
const BREAKPOINT = '--> statement-breakpoint';
const TIME = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)/;

/** Reads drizzle-kit's `out` folder, of 0.x or 1.0, in the order in which Drizzle applies it. */
export function readMigrations(folder: string): Migration[] {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    throw new Error(
      `${folder} is no folder. Give the folder of migrations: \`out\` in drizzle.config.ts.`,
    );
  }
  const entries = existsSync(path.join(folder, JOURNAL)) ? fromJournal(folder) : fromNames(folder);
  return entries.map((entry) => {
    const text = readText(entry.file);
    return {
      ...entry,
      hash: createHash('sha256').update(text).digest('hex'),
      statements: withoutBom(text)
        .split(BREAKPOINT)
        .filter((part) => part.trim() !== ''),
    };
  });
}

function fromJournal(folder: string): Entry[] {
  const journal = path.join(folder, JOURNAL);
  const broken = (problem: string, cause?: unknown): Error =>
    new Error(`${journal} ${problem}. Restore it from version control.`, { cause });
  const text = withoutBom(readText(journal));
  let entries: unknown;
  try {
    entries = JSON.parse(text)?.entries;
  } catch (cause) {
    throw broken(`is no valid JSON (${(cause as Error).message})`, cause);
  }
  if (!Array.isArray(entries)) throw broken('has no list of `entries`');
  return entries.map((entry: { tag?: unknown; when?: unknown } | null) => {
    if (typeof entry?.tag !== 'string' || typeof entry.when !== 'number') {
      throw broken('has an entry without `tag` or `when`');
    }
    return { name: entry.tag, file: path.join(folder, `${entry.tag}.sql`), time: entry.when };
  });
}

function fromNames(folder: string): Entry[] {
  const names = readdirSync(folder).sort((a, b) => a.localeCompare(b));
  const found = names
    .map((name) => ({ name, file: path.join(folder, name, 'migration.sql') }))
    .filter(({ file }) => existsSync(file));
  const unlisted = names.find((name) => /^\d{4,}_.*\.sql$/.test(name));
  if (found.length === 0 && unlisted) {
    throw new Error(
      `${folder} has ${unlisted} but no ${JOURNAL}, so Drizzle cannot apply it. ` +
        'Restore the journal from version control.',
    );
  }
  return found.map((entry) => {
    const [year, month, ...rest] = TIME.exec(entry.name)?.slice(1).map(Number) ?? [];
    if (year === undefined) {
      throw new Error(
        `The folder of ${entry.file} does not start with a time. ` +
          'Name it as drizzle-kit does, such as 20260101120000_init.',
      );
    }
    return { ...entry, time: Date.UTC(year, month! - 1, ...rest) };
  });
}

function readText(file: string): string {
  let text: string;
  try {
    text = readFileSync(file, 'utf8');
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    const problem =
      code === 'ENOENT'
        ? 'is missing. Restore it from version control'
        : `cannot be read (${code})`;
    throw new Error(`${file} ${problem}.`, { cause });
  }
  // UTF-16, as PowerShell's `>` writes it, has a NUL beside each ASCII letter.
  if (text.includes('\0')) throw new Error(`${file} is not UTF-8. Save it as UTF-8.`);
  return text;
}

function withoutBom(text: string): string {
  return text.replace(/^\uFEFF/, '');
}

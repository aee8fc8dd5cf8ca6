import { isLibPath, LIB_FOLDER, libText } from './bundled.ts';
import type { ts } from './ts.ts';

// Two fifths of the ES library are typed arrays and their like. Few types need one, and the checker
// looks for none by itself, so a lean program gets each only if some file has its name.

const PART = String.raw`(?:Big)?(?:Int|Uint|Float)\d+(?:Clamped)?Array|Atomics|DataView`;
const BODY = String.raw`\{(?:[^{}]|\{[^{}]*\})*\}`;
const DECLARATION = new RegExp(
  String.raw`\binterface (${PART})(?:Constructor)?\b[^{}]*${BODY}|\bdeclare var (${PART}): ?\w+;`,
  'g',
);
/** `globalThis.X` and `globalThis extends { X }` name what they use. A backtick is a comment's. */
const MENTION = new RegExp(String.raw`${PART}|globalThis(?!\x60|\s*\.\s*\w|\s+extends\s*\{)`, 'g');

/** The paths of parts, or `all` for the library as it is. */
export type LibParts = string[] | 'all';

interface SplitLib {
  rest: string;
  parts: Map<string, string>;
}

const LIBS = new Map<string, SplitLib | undefined>();
const MENTIONS = new WeakMap<ts.SourceFile, string[]>();

function splitLib(name: string): SplitLib | undefined {
  if (!LIBS.has(name)) {
    const parts = new Map<string, string>();
    const rest = libText(name)?.replace(DECLARATION, (text, type?: string, value?: string) => {
      const part = (type ?? value)!;
      parts.set(part, `${parts.get(part) ?? ''}${text}\n`);
      return '';
    });
    LIBS.set(name, rest === undefined ? undefined : { rest, parts });
  }
  return LIBS.get(name);
}

/** The text of `lib.es5.d.ts` without its parts, or of one such as `Uint8Array/lib.es5.d.ts`. */
export function leanLibText(file: string): string | undefined {
  const [name, part] = stepsOf(file);
  const lib = splitLib(name!);
  return part ? lib?.parts.get(part) : lib?.rest;
}

/** The parts of a program's library that its other files may use. */
export function neededLibParts(sources: readonly ts.SourceFile[]): LibParts {
  const isPart = ({ fileName }: ts.SourceFile): boolean =>
    isLibPath(fileName) && stepsOf(fileName).length > 1;
  const others = sources.filter((it) => !isPart(it));
  const names = new Set(others.flatMap(mentionsIn));
  // `Atomics` takes every kind of array, and `globalThis` as a whole holds everything.
  if (names.has('Atomics') || names.has('globalThis')) return 'all';
  const libs = others.filter((it) => isLibPath(it.fileName)).flatMap((it) => stepsOf(it.fileName));
  return libs.flatMap((lib) =>
    [...(splitLib(lib)?.parts.keys() ?? [])]
      .filter((part) => names.has(part))
      .map((part) => `${LIB_FOLDER}/${part}/${lib}`),
  );
}

function stepsOf(file: string): string[] {
  return file
    .slice(LIB_FOLDER.length + 1)
    .split('/')
    .reverse();
}

function mentionsIn(source: ts.SourceFile): string[] {
  if (!MENTIONS.has(source)) MENTIONS.set(source, [...new Set(source.text.match(MENTION))]);
  return MENTIONS.get(source)!;
}

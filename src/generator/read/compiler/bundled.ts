import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { requireCached } from './codeCache.ts';

// ts-morph brings a compiler and its lib files. The app's `typescript` may be missing, or version 7,
// which has no API. Loading the two alone saves a third of the time that loading ts-morph takes.
const require = createRequire(createRequire(import.meta.url).resolve('ts-morph'));

const ENTRY = 'fileName: "lib.';
const TEXT = 'text: ';

/** The string literal of each lib file's text, by its name. */
let literals: Map<string, Buffer> | undefined;

/** Where TypeScript's own declarations appear to be. ts-morph keeps them in memory. */
export const LIB_FOLDER = '/node_modules/.typescript-lib';

export function isLibPath(file: string): boolean {
  return file.startsWith(LIB_FOLDER);
}

export function loadCompiler(): unknown {
  return requireCached(require.resolve('@ts-morph/common/dist/typescript.js'));
}

/** The text of a lib file such as `lib.es5.d.ts`, cut from the module that holds them all. */
export function libText(name: string): string | undefined {
  literals ??= findLiterals(readFileSync(require.resolve('@ts-morph/common')));
  try {
    return JSON.parse(literals.get(name)!.toString());
  } catch {
    // A later ts-morph may lay the module out differently. Running it is slower, but always works.
  }
  const common = require('@ts-morph/common') as { getLibFiles(): Record<string, string>[] };
  return common.getLibFiles().find(({ fileName }) => fileName === name)?.text;
}

/** The lib files that have a word, the DOM's too, each as the string literal that holds it. */
export function libsWith(word: string): string[] {
  literals ??= findLiterals(readFileSync(require.resolve('@ts-morph/common')));
  return [...literals.values()].filter((literal) => literal.includes(word)).map(String);
}

function findLiterals(module: Buffer): Map<string, Buffer> {
  const found = new Map<string, Buffer>();
  for (let at = module.indexOf(ENTRY); at !== -1;) {
    const name = module.toString('utf8', at, module.indexOf('\n', at)).split('"')[1]!;
    const start = module.indexOf(TEXT, at) + TEXT.length;
    const end = Math.max(module.indexOf('\n', start), at + 1);
    found.set(name, module.subarray(start, end));
    at = module.indexOf(ENTRY, end);
  }
  return found;
}

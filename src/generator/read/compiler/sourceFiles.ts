import { existsSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { isPackagePath } from '../../../support/packages.ts';
import { readSourceText } from '../../../support/sourceText.ts';
import { libText } from './bundled.ts';
import { ts } from './ts.ts';

/** Where TypeScript's own declarations appear to be. ts-morph keeps them in memory. */
export const LIB_FOLDER = '/node_modules/.typescript-lib';

export function isLibPath(file: string): boolean {
  return file.startsWith(LIB_FOLDER);
}

/** Whether a file's text was handed in by the generator, so that nobody can edit it. */
export function isVirtual(source: ts.SourceFile): boolean {
  return 'isVirtual' in source;
}

/** A file's text, or undefined when it is gone, is a folder, or may not be read. */
export function readableText(file: string): string | undefined {
  try {
    return readSourceText(file);
  } catch {
    return undefined;
  }
}

/** Parsed files, kept for as long as they are unchanged. Programs share them, with their bindings. */
export class SourceFiles {
  readonly #entries = new Map<string, { version: string; source: ts.SourceFile }>();
  #sweepAt = 1000;

  get(file: string, virtualText?: string): ts.SourceFile | undefined {
    if (isLibPath(file)) return this.#parsed(file, 'lib', () => libText(basename(file)));
    if (isPackagePath(file) && virtualText === undefined) {
      const stats = statSync(file, { throwIfNoEntry: false });
      const version = `${stats?.ino}:${stats?.ctimeMs}:${stats?.size}`;
      return this.#parsed(file, version, () => readableText(file));
    }
    // The app's files are compared by text, as two saves can share a timestamp and a size.
    const text = virtualText ?? readableText(file);
    if (text === undefined) return undefined;
    if (virtualText === undefined) return this.#parsed(file, text, () => text);
    return Object.assign(
      this.#parsed(file, `virtual ${text}`, () => text)!,
      { isVirtual: true },
    );
  }

  /** Forgets deleted files, each time that the number of files has doubled. */
  sweep(): void {
    if (this.#entries.size < this.#sweepAt) return;
    for (const file of this.#entries.keys()) {
      if (!isLibPath(file) && !existsSync(file)) this.#entries.delete(file);
    }
    this.#sweepAt = Math.max(this.#sweepAt, this.#entries.size * 2);
  }

  #parsed(
    file: string,
    version: string,
    read: () => string | undefined,
  ): ts.SourceFile | undefined {
    const entry = this.#entries.get(file);
    if (entry?.version === version) return entry.source;
    const text = read();
    if (text === undefined) return undefined;
    const { ParseNone, ParseAll } = ts.JSDocParsingMode;
    const source = ts.createSourceFile(file, text, {
      languageVersion: ts.ScriptTarget.ESNext,
      jsDocParsingMode: isPackagePath(file) ? ParseNone : ParseAll,
    });
    this.#entries.set(file, { version, source });
    return source;
  }
}

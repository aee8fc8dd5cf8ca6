import { existsSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { isPackagePath } from '../../../support/packages.ts';
import { readSourceText } from '../../../support/sourceText.ts';
import { isLibPath, libText } from './bundled.ts';
import { leanLibText } from './libParts.ts';
import { outlineOf } from './outline.ts';
import { PrunedFile } from './prunedFile.ts';
import { ts } from './ts.ts';

export { isLibPath };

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
  readonly #pruned = new Map<string, { version: string; file: PrunedFile | undefined }>();
  #sweepAt = 1000;

  get(file: string, virtualText?: string): ts.SourceFile | undefined {
    if (isLibPath(file)) return this.#parsed(file, 'lib', () => libText(basename(file)));
    if (isPackagePath(file) && virtualText === undefined) {
      return this.#parsed(file, packageVersion(file), () => readableText(file));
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

  /** A file of the library without its parts, or one of those parts. */
  leanLib(file: string): ts.SourceFile | undefined {
    return this.#parsed(file, 'lib', () => leanLibText(file), `${file} lean`);
  }

  /** A package's file with only what was asked of it so far, if it can be pruned. */
  pruned(file: string): ts.SourceFile | undefined {
    if (!/\.d\.[cm]?ts$/.test(file)) return this.get(file);
    const version = packageVersion(file);
    let entry = this.#pruned.get(file);
    if (entry?.version !== version) {
      const text = readableText(file) ?? '';
      const outline = outlineOf(text);
      entry = { version, file: outline && new PrunedFile(file, text, outline) };
      this.#pruned.set(file, entry);
    }
    if (entry.file?.isUnsure) entry.file = undefined;
    return entry.file?.source ?? this.get(file);
  }

  /** Forgets deleted files, each time that the number of files has doubled. */
  sweep(): void {
    const count = (): number => this.#entries.size + this.#pruned.size;
    if (count() < this.#sweepAt) return;
    for (const files of [this.#entries, this.#pruned]) {
      for (const file of files.keys()) {
        if (!isLibPath(file) && !existsSync(file)) files.delete(file);
      }
    }
    this.#sweepAt = Math.max(this.#sweepAt, count() * 2);
  }

  #parsed(
    file: string,
    version: string,
    read: () => string | undefined,
    key = file,
  ): ts.SourceFile | undefined {
    const entry = this.#entries.get(key);
    if (entry?.version === version) return entry.source;
    const text = read();
    if (text === undefined) return undefined;
    const { ParseNone, ParseAll } = ts.JSDocParsingMode;
    const source = ts.createSourceFile(file, text, {
      languageVersion: ts.ScriptTarget.ESNext,
      jsDocParsingMode: isPackagePath(file) ? ParseNone : ParseAll,
    });
    this.#entries.set(key, { version, source });
    return source;
  }
}

function packageVersion(file: string): string {
  const stats = statSync(file, { throwIfNoEntry: false });
  return `${stats?.ino}:${stats?.ctimeMs}:${stats?.size}`;
}

import path from 'node:path';
import { isPackagePath, packageOf } from '../../../../support/packages.ts';
import type { Link } from '../../app/syntax/modules.ts';
import type { SkipPackages } from '../../compiler/resolver.ts';
import { readableText } from '../../compiler/sourceFiles.ts';
import type { ts } from '../../compiler/ts.ts';

/** Clients compile without these, so a type that needs one is worked out. */
export const SCHEMA_PACKAGES = /^(drizzle-|@rocicorp\/zero$|zerogen$|on-zero$)/;

const DECLARATIONS = /\.d\.[cm]?ts$/;
const STAR_EXPORT = /\bexport\s+(?:type\s+)?\*\s+from\s+['"](\.[^'"]*)['"]/g;

/** Leaves the packages out of a program, and tells what can be told of them without parsing. */
export class SkippedPackages {
  readonly names = new Set<string>();
  readonly #included = new Set<string>();
  readonly #files = new Map<ts.Node, string>();
  readonly #texts = new Map<string, string>();

  readonly skips: SkipPackages = (name, specifier, file) => {
    if (this.#included.has(name)) return false;
    this.names.add(name);
    this.#files.set(specifier, file);
    return true;
  };

  has(specifier: ts.Node): boolean {
    return this.#files.has(specifier);
  }

  /** A package of the workspace that exports its sources is part of the app. False if none is new. */
  includeSources(links: Link[]): boolean {
    const before = this.#included.size;
    for (const { specifier } of links) {
      const [name, file] = [packageOf(specifier.text), this.#files.get(specifier)];
      const isSource = file && !isPackagePath(file) && !DECLARATIONS.test(file);
      if (isSource && !SCHEMA_PACKAGES.test(name)) this.#included.add(name);
    }
    for (const name of this.#included) this.names.delete(name);
    return this.#included.size > before;
  }

  /** Whether the package has types, and they declare or pass on this name. */
  exports({ specifier, name }: Link): boolean {
    const entry = this.#files.get(specifier);
    if (!entry || !/\.[cm]?tsx?$/.test(entry)) return false;
    if (name === undefined || name === 'default') return true;
    const word = name.replace(/\W/g, '\\$&');
    const declared = new RegExp(
      String.raw`(?:\b(?:interface|type|class|enum|namespace|const|function|as) ${word}(?![\w$])|[{,]\s*${word}\s*[,}])`,
    );
    const files = new Set([entry]);
    for (const file of files) {
      const text = this.#textOf(file);
      if (text.includes(name) && declared.test(text)) return true;
      for (const [, relative] of text.matchAll(STAR_EXPORT)) {
        const base = path.resolve(file, '..', relative!).replace(/\.[cm]?[jt]s$/, '');
        const [ending] = DECLARATIONS.exec(file) ?? ['.ts'];
        files.add(base + ending).add(path.join(base, `index${ending}`));
      }
    }
    return false;
  }

  #textOf(file: string): string {
    if (!this.#texts.has(file)) this.#texts.set(file, readableText(file) ?? '');
    return this.#texts.get(file)!;
  }
}

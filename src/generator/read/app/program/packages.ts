import { existsSync, realpathSync } from 'node:fs';
import path from 'node:path';
import type { Options } from '../../../config/options.ts';
import { absolutePath, ancestors } from '../../../../support/paths.ts';
import { isPackagePath } from '../../../../support/packages.ts';

/** Every row type ends in these, so asking for them at once saves two programs. */
const ZERO_PACKAGES = ['@rocicorp/zero', '@badrap/valita'];

/** After this many rounds, a type that needs package after package gets all of them. */
const MAX_ROUNDS = 4;

/** An app that is moving over may import this package under more than one name. */
export function ownPackageNames({ packageName }: Options): string[] {
  return [packageName, 'zerogen', 'on-zero', 'drizzle-zero'];
}

/**
 * Which packages a program holds. Parsing their declarations is most of a cold run, and models
 * import many that no argument needs, so each is left out until a type leads to it.
 */
export class Packages {
  /** The packages that programs have been told to leave out, and that are not yet needed. */
  readonly skipped = new Set<string>();
  readonly #included = new Set<string>();
  readonly #ownNames: string[];
  readonly #folders: string[];
  #rounds = 0;

  constructor(options: Options) {
    this.#ownNames = ownPackageNames(options);
    this.#folders = ancestors(absolutePath(options.root, options.dataDir ?? '.'));
  }

  skips(name: string): boolean {
    if (this.skipped.has(name)) return true;
    if (this.#included.has(name) || this.#rounds > MAX_ROUNDS) return false;
    const isOwnCode = !this.#ownNames.includes(name) && this.#isWorkspace(name);
    (isOwnCode ? this.#included : this.skipped).add(name);
    return !isOwnCode;
  }

  include(names: ReadonlySet<string>): void {
    if (names.size > 0 && ++this.#rounds > MAX_ROUNDS) this.skipped.clear();
    // Any of this package's names may be the one through which the app augments `Config`.
    const runtime = [...this.#ownNames, ...ZERO_PACKAGES];
    const needsRuntime = runtime.some((name) => names.has(name));
    for (const name of [...names, ...(needsRuntime ? runtime : [])]) {
      this.skipped.delete(name);
      this.#included.add(name);
    }
  }

  /** A workspace package is the app's own code: it may hold rules, tables and queries. */
  #isWorkspace(name: string): boolean {
    const folder = this.#folders.map((it) => path.join(it, 'node_modules', name)).find(existsSync);
    return folder !== undefined && !isPackagePath(realpathSync(folder));
  }
}

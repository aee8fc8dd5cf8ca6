import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { createPathsMatcher } from 'get-tsconfig';
import { ancestors } from '../../../../support/paths.ts';
import type { ReadLog } from '../../../../support/log.ts';
import { isPackagePath } from '../../../../support/packages.ts';
import { isFile, readSourceText } from '../../../../support/sourceText.ts';
import {
  projectOf,
  readProjects,
  textsOf,
  type TsconfigFile,
} from '../../../../support/tsconfigFiles.ts';

/** These choose a build for another platform, and the schema runs on this one. */
const PLATFORM = /^(types|browser|react-(native|server)|worker(d)?|edge-light|deno|bun|electron)$/;

/** esbuild reads one tsconfig for a file, and not the projects that it references. This does. */
export class Tsconfigs {
  /** The absolute path of the tsconfig that was asked for. */
  named: string | undefined;
  /** Set once esbuild has failed on a tsconfig that the compiler can read. */
  areHidden = false;
  readonly #root: string;
  readonly #log: ReadLog;
  readonly #projects = new Map<string, TsconfigFile[]>();
  readonly #nearest = new Map<string, string | undefined>();
  readonly #ordered = new Map<string, TsconfigFile[]>();

  constructor(root: string, log: ReadLog) {
    this.#root = root;
    this.#log = log;
  }

  /** The tsconfigs that may say how a file is meant. The first is its own. */
  of(file: string): TsconfigFile[] {
    const starts = [this.named, this.#nearestTo(path.dirname(file)), this.#nearestTo(this.#root)];
    const key = `${this.named}\0${file}`;
    if (!this.#ordered.has(key)) {
      const ordered = textsOf(starts).flatMap((start) => {
        const projects = this.#projectsAt(start);
        return [projectOf(file, projects) ?? [], projects].flat();
      });
      this.#ordered.set(key, [...new Set(ordered)]);
    }
    return this.#ordered.get(key)!;
  }

  /** A file's own tsconfig, unless esbuild applies that by itself. */
  unseen(file: string): TsconfigFile | undefined {
    if (isPackagePath(file)) return undefined;
    const [own] = this.of(file);
    const seen = this.named ?? this.#nearestTo(path.dirname(file));
    return this.areHidden || own?.file !== seen ? own : undefined;
  }

  /** The `customConditions` of these files. One bundle has one set of them. */
  conditionsOf(files: string[]): string[] {
    const conditions = files
      .filter((file) => !isPackagePath(file))
      .flatMap((file) => textsOf(this.of(file)[0]?.options.customConditions));
    return [...new Set(conditions)].filter((condition) => !PLATFORM.test(condition));
  }

  /** A tsconfig in UTF-16, or with nothing but comments: TypeScript reads those, and esbuild does not. */
  isOnlyForCompiler(file: string): boolean {
    const isKnown = [...this.#projects.values()].flat().some(({ chain }) => chain.includes(file));
    if (!isKnown && !/[jt]sconfig[^\\/]*\.json$/.test(file)) return false;
    const isBlank = !readSourceText(file)
      .replace(/\/\/.*|\/\*[^]*?\*\//g, '')
      .trim();
    return isBlank || readFileSync(file).includes(0);
  }

  /** Records the other files that decide how the imports of these files resolve. */
  watch(files: string[]): void {
    for (const start of new Set([this.#root, ...files.map((file) => path.dirname(file))])) {
      if (isPackagePath(start)) continue;
      for (const folder of ancestors(start)) {
        this.#projectsAt(path.join(folder, 'tsconfig.json'));
        const manifest = path.join(folder, 'package.json');
        if (existsSync(manifest)) this.#log.files.add(manifest);
        if (folder === this.#root || existsSync(manifest)) break;
      }
    }
  }

  #projectsAt(file: string): TsconfigFile[] {
    if (!this.#projects.has(file)) this.#projects.set(file, readProjects(file, this.#log));
    return this.#projects.get(file)!;
  }

  #nearestTo(folder: string): string | undefined {
    if (!this.#nearest.has(folder)) {
      const [file, parent] = [path.join(folder, 'tsconfig.json'), path.dirname(folder)];
      const above = (): string | undefined =>
        parent === folder ? undefined : this.#nearestTo(parent);
      this.#nearest.set(folder, isFile(file) ? file : above());
    }
    return this.#nearest.get(folder);
  }
}

/** Where a tsconfig's `paths` lead an import. */
export function aliasTargets(specifier: string, { file, options }: TsconfigFile): string[] {
  const base = options.baseUrl ?? options.pathsBase ?? '';
  // The matcher throws on a second star, where the compiler passes over that one pattern.
  const isValid = (pattern: string): boolean => !/\*.*\*/.test(pattern);
  const paths = Object.entries(options.paths ?? {})
    .filter(([pattern]) => isValid(pattern))
    .map(([pattern, targets]) => [
      pattern,
      textsOf(targets)
        .filter(isValid)
        .map((target) => path.resolve(base, target)),
    ]);
  const config = { compilerOptions: { paths: Object.fromEntries(paths) } };
  return createPathsMatcher({ path: file, config })!(specifier).map((it) => path.resolve(it));
}

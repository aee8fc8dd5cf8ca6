import type { Options } from '../../../config/options.ts';
import { quote } from '../../../../support/code.ts';
import type { ProjectPath } from '../../../../model/diagnostic.ts';
import { absolutePath, forwardSlashes } from '../../../../support/paths.ts';
import type { ReadLog } from '../../../../support/log.ts';
import type { ProgramRequest } from '../../compiler/compiler.ts';
import type { ts } from '../../compiler/ts.ts';
import { findAmbientFiles } from './ambient.ts';
import { ownPackageNames, Packages } from './packages.ts';
import type { Reach } from './reach.ts';
import { dataFile } from '../../../../model/generatedFiles.ts';
import type { Layout } from '../../../../model/project.ts';

/** This run's output, by the paths that it will have. The compiler sees it in place of the disk. */
export interface AppDrafts {
  schemaFiles: ReadonlyMap<ProjectPath, string>;
  dataFiles(layout: Layout): ReadonlyMap<ProjectPath, string>;
}

/** Models may import the files that are generated from them, so a layout might never settle. */
const MAX_LAYOUTS = 4;

/** What the compiler's program holds. It starts with the least, and grows as types need more. */
export class ProgramPlan {
  /** Whether the app's own `lib` and ambient types are needed, with every package. */
  isWhole = false;
  readonly packages: Packages;

  readonly #options: Options;
  readonly #drafts: AppDrafts;
  readonly #roots: string[];
  /** This run's output, by absolute path, so that what is on disk never matters. */
  readonly #virtualFiles = new Map<string, string>();
  #layouts = 0;
  #hasAmbient = false;

  constructor(options: Options, roots: string[], drafts: AppDrafts) {
    this.packages = new Packages(options);
    this.#options = options;
    this.#roots = roots.map(forwardSlashes);
    this.#drafts = drafts;
  }

  request(log: ReadLog): ProgramRequest {
    const { root, tsconfig } = this.#options;
    return {
      root,
      tsconfig,
      roots: [...this.#roots],
      virtualFiles: new Map(this.#virtualFiles),
      skipPackages: (name) => this.packages.skips(name),
      log,
    };
  }

  setLayout(layout: Layout): void {
    for (const [file, text] of [...this.#drafts.schemaFiles, ...this.#drafts.dataFiles(layout)]) {
      this.#virtualFiles.set(this.#absolute(file), text);
    }
  }

  /** Adds what a reading of `program` found to be missing. False when nothing was. */
  grow(program: ts.Program, reach: Reach, layout: Layout, log: ReadLog): boolean {
    this.setLayout(layout);
    this.packages.include(reach.packages);
    const isStale = [...this.#virtualFiles].some(
      ([file, text]) => (program.getSourceFile(file)?.text ?? text) !== text,
    );
    // Until the drafted files are right, a missing name may be their fault, so it is not acted on.
    if (reach.packages.size > 0 || (isStale && ++this.#layouts < MAX_LAYOUTS)) return true;

    const wantsWhole = reach.unresolved && !this.isWhole;
    const wantsAmbient = (reach.registries || wantsWhole) && !this.#hasAmbient;
    if (wantsAmbient) this.#addAmbient(log);
    this.isWhole ||= wantsWhole;
    return wantsWhole || wantsAmbient;
  }

  #addAmbient(log: ReadLog): void {
    const options = this.#options;
    // `declare module` counts only if some file imports that module, as the app's client may do.
    const importer = this.#absolute(dataFile(options, '.augmented.ts'));
    const imports = ownPackageNames(options).map((name) => `import ${quote(name)};`);
    this.#virtualFiles.set(importer, imports.join('\n'));
    const schemaFiles = [...this.#drafts.schemaFiles.keys()].map((file) => this.#absolute(file));
    this.#roots.push(importer, ...schemaFiles, ...findAmbientFiles(this.request(log)));
    this.#hasAmbient = true;
  }

  #absolute(file: ProjectPath): string {
    return forwardSlashes(absolutePath(this.#options.root, file));
  }
}

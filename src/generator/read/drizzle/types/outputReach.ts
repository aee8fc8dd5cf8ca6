import { isBuiltin } from 'node:module';
import { ReadLog } from '../../../../support/log.ts';
import { packageOf } from '../../../../support/packages.ts';
import {
  includes,
  nearestTsconfig,
  readProjects,
  type TsconfigFile,
} from '../../../../support/tsconfigFiles.ts';
import type { ts } from '../../compiler/ts.ts';
import { specifiersIn } from '../../types/typeFacts.ts';
import { SCHEMA_PACKAGES, type SkippedPackages } from './skippedPackages.ts';

/** Which of the app's files the generated schema can import, and still compile where it is used. */
export class OutputReach {
  readonly #program: ts.Program;
  readonly #packages: SkippedPackages;
  readonly #output: string;
  readonly #known = new Map<ts.SourceFile, boolean>();
  #projects: TsconfigFile[] | undefined;

  constructor(program: ts.Program, packages: SkippedPackages, output: string) {
    this.#program = program;
    this.#packages = packages;
    this.#output = output;
  }

  canImport(file: ts.SourceFile): boolean {
    if (!this.#known.has(file)) this.#known.set(file, this.#judge(file));
    return this.#known.get(file)!;
  }

  #judge(file: ts.SourceFile): boolean {
    const tsconfig = nearestTsconfig(this.#output);
    this.#projects ??= tsconfig ? readProjects(tsconfig, new ReadLog()) : [];
    const owners = this.#projects.filter((project) => includes(project, this.#output));
    const isCompiledAlike =
      owners.length > 0
        ? owners.every((project) => includes(project, file.fileName))
        : this.#projects.length <= 1 && nearestTsconfig(file.fileName) === tsconfig;
    if (isCompiledAlike) return true;
    // Under these, the compiler refuses a file from outside.
    const isClosed = ({ options }: TsconfigFile): unknown => options.rootDir ?? options.composite;
    return !(owners.length > 0 ? owners : this.#projects).some(isClosed) && this.#isPortable(file);
  }

  /** Another project may lack this one's path aliases, its Drizzle, its JSX and Node's types. */
  #isPortable(start: ts.SourceFile): boolean {
    const checker = this.#program.getTypeChecker();
    const files = new Set([start]);
    for (const file of files) {
      if (file.fileName.endsWith('x')) return false;
      if (/\b(?:process\.env|import\.meta|Buffer)\b/.test(file.text)) return false;
      for (const specifier of specifiersIn(file)) {
        const { text } = specifier;
        if (isBuiltin(text) || SCHEMA_PACKAGES.test(packageOf(text))) return false;
        if (this.#packages.has(specifier)) continue;
        const target = checker.getSymbolAtLocation(specifier)?.declarations?.[0]?.getSourceFile();
        if (!target) return false;
        if (text.startsWith('.')) files.add(target);
        else if (!this.#program.isSourceFileFromExternalLibrary(target)) return false;
      }
    }
    return true;
  }
}

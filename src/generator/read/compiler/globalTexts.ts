import { readdirSync } from 'node:fs';
import path from 'node:path';
import { globSync } from 'tinyglobby';
import { packageOf } from '../../../support/packages.ts';
import { ancestors } from '../../../support/paths.ts';
import { libsWith } from './bundled.ts';
import { packageFolder, typesPackage } from './packageFolders.ts';
import type { ProgramRequest } from './program.ts';
import { readableText } from './sourceFiles.ts';
import { readTsconfig } from './tsconfig.ts';

const KEYWORDS = 'interface|type|namespace|module|class|enum|var|let|const|function|import|as';
const IS_GLOBAL = /\bdeclare\s+(?:module|global)\b/;
const IS_MODULE = /^(?:import|export)\b/m;
const TYPES_REFERENCE = /<reference\s+types=["']([^"']+)/g;

/**
 * Tells from text alone that nothing declares a name or a module for all files. Parsing what might,
 * such as the DOM's and Node's types, takes longer than a whole good run.
 */
export class GlobalTexts {
  readonly #request: ProgramRequest;
  readonly #packages: Iterable<string>;
  #texts: string[] | undefined;

  /** `packages` are the ones that the app imports, each of which may add to the globals. */
  constructor(request: ProgramRequest, packages: Iterable<string>) {
    this.#request = request;
    this.#packages = packages;
  }

  mayDeclareName(name: string): boolean {
    const word = name.replaceAll('$', '\\$');
    const declaration = new RegExp(String.raw`(?:${KEYWORDS})\s+${word}(?![\w$])`);
    const declares = (text: string): boolean => text.includes(name) && declaration.test(text);
    return libsWith(name).some(declares) || this.#all().some(declares);
  }

  mayDeclareModule(specifier: string): boolean {
    // A script's path can only be meant as a file.
    if (/^\.\.?\/(?:.*\/)?[^./?]*(?:\.[cm]?[jt]sx?)?$/.test(specifier)) return false;
    return this.#all().some((text) =>
      [...text.matchAll(/\bdeclare\s+module\s+["']([^"']+)/g)].some(([, pattern]) => {
        const [start, end] = pattern!.split('*');
        if (end === undefined) return specifier === pattern;
        return specifier.startsWith(start!) && specifier.endsWith(end);
      }),
    );
  }

  #all(): string[] {
    return (this.#texts ??= this.#read());
  }

  #read(): string[] {
    const { root, roots, log } = this.#request;
    const { files, folders, options } = readTsconfig(this.#request, log);
    for (const folder of folders) log.folders.add(folder);
    for (const file of files) log.files.add(path.resolve(file));

    const importers = [path.join(root, 'index.ts'), ...roots];
    const typeRoots = importers
      .flatMap((file) => ancestors(path.dirname(file)))
      .map((folder) => path.join(folder, 'node_modules/@types'));
    const named = (name: string): string[] =>
      [packageOf(name), typesPackage(packageOf(name))].flatMap((it) =>
        importers.flatMap((file) => packageFolder(it, file) ?? []),
      );
    const { types = [], typeRoots: ownRoots = [] } = options;
    const places = new Set([
      ...[...new Set(typeRoots), ...ownRoots].flatMap(foldersIn),
      ...[...types, ...this.#packages].flatMap(named),
    ]);

    const texts: string[] = [];
    const read = (file: string): void => {
      const text = readableText(file) ?? '';
      if (IS_GLOBAL.test(text) || !IS_MODULE.test(text)) texts.push(text);
      for (const [, name] of text.matchAll(TYPES_REFERENCE)) {
        for (const folder of named(name!)) places.add(folder);
      }
    };
    const byPath = types.filter((name) => name.startsWith('.'));
    const configFolder = path.dirname(String(options.configFilePath ?? importers[0]));
    [...files, ...byPath.map((name) => path.resolve(configFolder, name))].forEach(read);
    for (const cwd of places) {
      const ignore = ['**/node_modules/**'];
      globSync('**/*.d.{ts,mts,cts}', { cwd, ignore, absolute: true }).forEach(read);
    }
    return texts;
  }
}

function foldersIn(folder: string): string[] {
  try {
    return readdirSync(folder).map((name) => path.join(folder, name));
  } catch {
    return [];
  }
}

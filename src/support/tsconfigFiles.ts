import { createRequire } from 'node:module';
import path from 'node:path';
import { createFilesMatcher, type TsConfigJson } from 'get-tsconfig';
import { ancestors, absolutePath, forwardSlashes } from './paths.ts';
import type { ReadLog } from './log.ts';
import { isPackagePath, readPackage } from './packages.ts';
import { isFile, readSourceText, statIfThere } from './sourceText.ts';

// What can be told of tsconfigs without loading the compiler. get-tsconfig's own reader takes only
// UTF-8, and gives up on a base that is not generated yet.

/** A tsconfig with its bases applied. Every path in it is absolute, but those in `options.paths`. */
export interface TsconfigFile {
  file: string;
  options: TsConfigJson.CompilerOptions & { pathsBase?: string };
  lists: Pick<TsConfigJson, 'files' | 'include' | 'exclude'>;
  references: string[];
  /** It, and the bases that were found. */
  chain: string[];
  /** A path or a package. Frameworks generate the base that holds their aliases. */
  missingBase: string | undefined;
}

/** As with `tsc -p`, a folder stands for its tsconfig.json. */
export function tsconfigAt(target: string): string {
  return statIfThere(target)?.isDirectory() ? path.join(target, 'tsconfig.json') : target;
}

export function nearestTsconfig(file: string): string | undefined {
  return ancestors(path.dirname(file))
    .map((folder) => path.join(folder, 'tsconfig.json'))
    .find(isFile);
}

/** A tsconfig and the projects that it references, at any depth. All become inputs. */
export function readProjects(file: string, log: ReadLog): TsconfigFile[] {
  const projects: TsconfigFile[] = [];
  const files = new Set([file]);
  for (const next of files) {
    projects.push(readWithBases([next], log));
    for (const reference of projects.at(-1)!.references) files.add(reference);
  }
  return projects;
}

/** Which of these projects includes a file. */
export function projectOf(file: string, projects: TsconfigFile[]): TsconfigFile | undefined {
  if (projects.length === 1) return projects[0];
  return projects.find((project) => includes(project, file));
}

export function includes(project: TsconfigFile, file: string): boolean {
  const config = { ...project.lists, compilerOptions: { allowJs: true } };
  const matches = createFilesMatcher({ path: forwardSlashes(project.file), config }, false);
  return matches(forwardSlashes(file)) !== undefined;
}

/** `trail` starts with the tsconfig that was asked for, and ends with the base to read. */
function readWithBases(trail: string[], log: ReadLog): TsconfigFile {
  const file = trail.at(-1)!;
  const folder = path.dirname(file);
  if (!isPackagePath(file)) log.files.add(file);
  const json = isFile(file) ? parse(readSourceText(file), path.dirname(trail[0]!)) : {};
  const absolute = (name: string): string => forwardSlashes(absolutePath(folder, name));
  const references = [json.references ?? []].flat().map((reference) => reference?.path);
  const merged: TsconfigFile = {
    file,
    options: {},
    lists: {},
    references: textsOf(references).map((name) => tsconfigAt(absolutePath(folder, name))),
    chain: [file],
    missingBase: undefined,
  };

  for (const name of textsOf(json.extends)) {
    const found = findBase(name, folder);
    if (!found || !isFile(found)) merged.missingBase ??= found ?? name;
    if (!found || trail.includes(found)) continue;
    const base = readWithBases([...trail, found], log);
    Object.assign(merged.options, base.options);
    Object.assign(merged.lists, base.lists);
    merged.chain.push(...base.chain);
    merged.missingBase ??= base.missingBase;
  }

  const { baseUrl, paths } = json.compilerOptions ?? {};
  Object.assign(merged.options, json.compilerOptions);
  if (typeof baseUrl === 'string') merged.options.baseUrl = absolute(baseUrl);
  if (paths) merged.options.pathsBase = folder;
  for (const list of ['files', 'include', 'exclude'] as const) {
    if (json[list]) merged.lists[list] = textsOf(json[list]).map(absolute);
  }
  return merged;
}

/** Mistakes are for the tools that check a tsconfig to report. */
function parse(text: string, configDir: string): TsConfigJson {
  const json = text.replaceAll('${configDir}', () => JSON.stringify(configDir).slice(1, -1));
  try {
    return Object(JSON.parse(json));
  } catch {
    const jsonc: typeof import('jsonc-parser') = createRequire(import.meta.url)('jsonc-parser');
    return Object(jsonc.parse(json, [], { allowTrailingComma: true }));
  }
}

/** A path gives a file even when it is missing. */
function findBase(name: string, folder: string): string | undefined {
  if (name.startsWith('.') || path.isAbsolute(name)) {
    const target = absolutePath(folder, name);
    return isFile(target) ? target : tsconfigAt(target).replace(/(\.json)?$/, '.json');
  }
  const require = createRequire(path.join(folder, 'index.js'));
  const targets = ancestors(folder).map((above) => path.join(above, 'node_modules', name));
  const named = targets.map((target) => Object(readPackage(target)).tsconfig).find(Boolean);
  for (const specifier of [name, `${name}/${named ?? 'tsconfig.json'}`]) {
    try {
      const file = require.resolve(specifier);
      if (file.endsWith('.json')) return file;
    } catch {
      // The next form may be the one.
    }
  }
  return undefined;
}

export function textsOf(value: unknown): string[] {
  return [value].flat().filter((item) => typeof item === 'string');
}

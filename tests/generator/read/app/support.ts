import { resolveOptions } from '../../../../src/generator/config/resolveOptions.ts';
import { emitDataFiles } from '../../../../src/generator/emit/data/dataFiles.ts';
import { typeText } from '../../../../src/generator/emit/types/typeText.ts';
import type { Argument } from '../../../../src/model/app.ts';
import { emptyProject } from '../../../../src/model/project.ts';
import { readApp } from '../../../../src/generator/pipeline/readApp.ts';
import { ReadLog } from '../../../../src/support/log.ts';
import { type Compiler, createCompiler } from '../../../../src/generator/read/compiler/compiler.ts';
import type { ts } from '../../../../src/generator/read/compiler/ts.ts';
import { type App, type AppOptions, createApp } from '../../../support/app.ts';
import { sortDiagnostics } from '../../../../src/support/report.ts';

// One for all tests of a file, so that TypeScript's and Zero's declarations are parsed once.
const compiler = createCompiler();

export const IMPORTS = `import { boolean, enumeration, json, number, string, table } from '@rocicorp/zero';
import { mutations, serverWhere, where, zql } from 'zerogen/core';`;

/** An app from files named by their path in `src/data`. */
export function dataApp(files: Record<string, string>, options?: AppOptions) {
  const inData = Object.entries(files).map(([file, text]) => [`src/data/${file}`, text]);
  return createApp({ ...options, files: { ...Object.fromEntries(inData), ...options?.files } });
}

/** Reads an app as `on-zero generate` does, and gives what was found in short forms. */
export async function read(app: App) {
  const log = new ReadLog();
  const options = resolveOptions({ root: app.root, tool: 'on-zero' }, undefined, log);
  const parsed = new Set<string>();
  const noted = (program: ts.Program) => {
    for (const { fileName } of program.getSourceFiles()) parsed.add(fileName);
    return program;
  };
  const watched: Compiler = {
    program: (request) => noted(compiler.program(request)),
    withProgram: (request, use) => compiler.withProgram(request, (it, own) => use(noted(it), own)),
  };
  const project = await readApp(emptyProject, options, async () => watched, new Map(), log);
  const byWireName = <T extends { name: string }>(groups: [string, T[]][]) =>
    new Map(groups.flatMap(([key, items]) => items.map((it) => [`${key}.${it.name}`, it])));
  const queries = byWireName(project.queryGroups.map((it) => [it.name, it.queries]));
  const mutations = byWireName(project.models.map((it) => [it.key, it.mutations]));
  return {
    project,
    log,
    /** The files of every program that the reading made. */
    parsed: [...parsed],
    queries,
    mutations,
    files: () => emitDataFiles(project, options),
    /** Each argument as TypeScript, by wire name. */
    takes: Object.fromEntries(
      [...queries, ...mutations].map(([name, { argument }]) => [name, argumentText(argument)]),
    ),
    problems: sortDiagnostics(log.diagnostics).map(
      ({ severity, code, place }) =>
        `${place?.file.replace('src/data/', '')}:${place?.line ?? ''} ${severity} ${code}`,
    ),
  };
}

export function readData(files: Record<string, string>, options?: AppOptions) {
  return read(dataApp(files, options));
}

function argumentText(argument: Argument | null) {
  if (!argument) return 'nothing';
  const text = typeText(argument.shape, {
    aliasName: (name) => name,
    importName: ({ name }) => name,
    json: () => 'JSON',
    comments: false,
  });
  return `${argument.optional ? 'optional ' : ''}${text.replace(/\s+/g, ' ').replaceAll('; }', ' }')}`;
}

import { existsSync, statSync } from 'node:fs';
import path from 'node:path';
import { resolveOptions } from '../../generator/config/resolveOptions.ts';
import type { GenerateOptions } from '../../generator/config/settings.ts';
import { plan } from '../../generator/pipeline/generate.ts';
import { type Diagnostic, hasErrors } from '../../model/diagnostic.ts';
import { generatedDir } from '../../model/generatedFiles.ts';
import { emptyProject, type Project } from '../../model/project.ts';
import { absolutePath, isInside, projectPath } from '../../support/paths.ts';
import { findDataFiles, findQueryFiles } from '../../generator/read/app/reading/dataFolder.ts';
import { readDataFiles } from '../../generator/read/app/readDataFiles.ts';
import { ReadLog } from '../../support/log.ts';
import { createCompiler } from '../../generator/read/compiler/compiler.ts';
import { appDrafts } from '../../generator/pipeline/ownOutput.ts';

export interface QueryFolder {
  /** It holds only the folder's queries. Undefined after an error. */
  project: Project | undefined;
  diagnostics: Diagnostic[];
}

/** Reads the queries of one folder: a data folder, a part of one, or a folder on its own. */
export async function readQueryFolder(dir: string, call: GenerateOptions): Promise<QueryFolder> {
  const root = path.resolve(call.root ?? '.');
  const folder = absolutePath(root, dir);
  const isInFolder = (file: string): boolean => isInside(folder, absolutePath(root, file));
  // Inside a data folder, an argument may be typed by the rows of the models around it.
  const dataDir = [path.dirname(folder), folder].find(
    (candidate) =>
      findDataFiles(root, candidate, new ReadLog()).queries.some(
        (file) =>
          isInFolder(file.path) && (candidate === folder || path.dirname(file.path) === folder),
      ) ||
      // Namespaces of one file each look like a folder of queries, but for their output.
      (candidate === folder && existsSync(path.join(folder, generatedDir('.'), 'models.ts'))),
  );
  const { project, diagnostics } =
    dataDir === undefined
      ? readAlone(folder, { ...call, root })
      : await plan({ ...call, dir: dataDir });

  if (hasErrors(diagnostics)) return { project: undefined, diagnostics };
  const queryGroups = project.queryGroups.filter(({ file }) => isInFolder(file));
  const others = [
    ...project.models.filter(({ file }) => !queryGroups.some((group) => group.file === file)),
    ...project.queryGroups.filter(({ file }) => !isInFolder(file)),
  ];
  const concernsFolder = ({ severity, place }: Diagnostic): boolean =>
    severity !== 'note' && !others.some(({ file }) => file === place?.file);
  return { project: { ...project, queryGroups }, diagnostics: diagnostics.filter(concernsFolder) };
}

function readAlone(
  folder: string,
  call: GenerateOptions & { root: string },
): { project: Project; diagnostics: Diagnostic[] } {
  const log = new ReadLog();
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    log.report({
      severity: 'error',
      code: 'no-data-folder',
      place: { file: projectPath(call.root, folder) },
      message: 'There is no such folder.',
      fix: 'Name the folder that holds the query files.',
    });
    return { project: emptyProject, diagnostics: log.diagnostics };
  }
  const options = resolveOptions({ ...call, dir: folder }, undefined, log);
  const files = { models: [], queries: findQueryFiles(call.root, folder, log), others: [] };
  const request = { files, project: emptyProject, options, drafts: appDrafts(options, new Map()) };
  return { project: readDataFiles(request, createCompiler(), log), diagnostics: log.diagnostics };
}

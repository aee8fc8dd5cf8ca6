import type { Options } from '../config/options.ts';
import type { Diagnostic, ProjectPath } from '../../model/diagnostic.ts';
import type { Project } from '../../model/project.ts';
import type { ReadLog } from '../../support/log.ts';
import { emitDataFiles } from './data/dataFiles.ts';
import { emitManifest } from './manifest.ts';
import { withPolicyFacts } from './data/policyFacts.ts';
import { emitPublication } from './publication/publication.ts';
import {
  publicationDiagnostics,
  switchOnPublication,
} from './publication/publicationDiagnostics.ts';
import { uninsertableTables } from './schema/uninsertable.ts';

/** Every built-in file. The schema's text is given, since reading the app needed it already. */
export function emitFiles(
  project: Project,
  schemaText: string,
  options: Options,
  log: ReadLog,
  synced: Project = project,
): Map<ProjectPath, string> {
  const { schemaFile, dataDir, publicationFile, manifestFile } = options;
  const files = new Map<ProjectPath, string>();
  const add = (file: ProjectPath, text: string): void => {
    if (files.has(file)) {
      log.report({
        severity: 'error',
        code: 'output-collision',
        place: { file },
        message: 'Two different outputs would be written to this file.',
        fix: 'Give `--output` or `--publication` another path.',
      });
    }
    files.set(file, text);
  };

  if (schemaFile) add(schemaFile, withPolicyFacts(schemaText, 'schema', project.policies, options));
  if (dataDir) emitDataFiles(project, options).forEach((text, file) => add(file, text));
  if (schemaFile || publicationFile) {
    const found = publicationDiagnostics(synced, options);
    (found.length > 0 ? found : treesNote(synced, options)).forEach((it) => log.report(it));
  }
  uninsertableTables(project, options).forEach((it) => log.report(it));
  if (publicationFile) add(publicationFile, emitPublication(synced, options));
  if (manifestFile) add(manifestFile, emitManifest(project));
  return files;
}

function treesNote({ tables }: Project, options: Options): Diagnostic[] {
  if (!tables.some(({ tree }) => tree)) return [];
  const message =
    'The SQL of the publication sets up the trees, and zero-cache gets their links only through it.';
  return [
    { severity: 'note', code: 'publication-needed', message, fix: switchOnPublication(options) },
  ];
}

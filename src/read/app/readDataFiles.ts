import type { Options } from '../../config/options.ts';
import { emitStandIns } from '../../emit/dataFiles.ts';
import type { Layout } from '../../emit/layout.ts';
import type { ProjectPath } from '../../model/diagnostic.ts';
import type { Project } from '../../model/project.ts';
import { absolutePath, forwardSlashes } from '../../paths.ts';
import { ReadLog } from '../log.ts';
import type { Compiler } from '../types/compiler.ts';
import { createShapeReader } from '../types/shapeReader.ts';
import type { ts } from '../types/ts.ts';
import { findAmbientFiles } from './ambient.ts';
import type { DataFiles } from './dataFolder.ts';
import { likelyLayout, readOutline } from './outline.ts';
import { Packages } from './packages.ts';
import { Reading } from './reading.ts';

export interface DataRequest {
  files: DataFiles;
  /** What the Drizzle schema gave. */
  project: Project;
  options: Options;
  virtualFiles: ReadonlyMap<ProjectPath, string>;
}

/** Generated files depend on the models, which may import them: rounds beyond this never settle. */
const MAX_LAYOUTS = 4;

/**
 * Reads the data folder in rounds. Each finds functions by syntax, and learns what their types need
 * that its program lacks: a package, a global declaration, or a generated file with other contents.
 * The first round that lacks nothing reads the types. Only its diagnostics count.
 */
export function readDataFiles(request: DataRequest, compiler: Compiler, log: ReadLog): Project {
  const { files, project, options } = request;
  const { root, tsconfig, schemaFile } = options;
  const roots = [...files.models, ...files.queries].map(({ path }) => forwardSlashes(path));
  const packages = new Packages(options);
  let generated = generatedFiles(request, likelyLayout(root, files, project));
  let layouts = 1;
  let ambientFiles: string[] | undefined;
  let isWhole = false;

  for (;;) {
    const skipped = new Set<string>();
    const read = (program: ts.Program, roundLog: ReadLog): Project | undefined => {
      const reading = new Reading(program, options, new Set(skipped), roundLog);
      skipped.clear();
      const outline = readOutline(reading, files, project);
      const { reach } = reading;
      const next = generatedFiles(request, outline.layout);
      const isStale = [...next].some(
        ([file, text]) => (program.getSourceFile(file)?.text ?? text) !== text,
      );
      packages.include(reach.packages);
      generated = next;
      if (reach.packages.size > 0 || (isStale && layouts++ < MAX_LAYOUTS)) return undefined;

      if (!ambientFiles && (reach.registries || reach.unresolved)) {
        const found = findAmbientFiles(options, roots, log);
        ambientFiles = [...found, ...(schemaFile ? [absolutePath(root, schemaFile)] : [])];
        if (ambientFiles.some((file) => !program.getSourceFile(file))) return undefined;
      }
      if (reach.unresolved && !isWhole) return void (isWhole = true);
      return outline.project(
        createShapeReader({ program, root, known: project.types, log: roundLog }),
      );
    };

    const roundLog = new ReadLog();
    const programRequest = {
      root,
      tsconfig,
      roots: [...roots, ...(ambientFiles ?? [])],
      virtualFiles: generated,
      skipPackages: (name: string): boolean => packages.skips(name) && Boolean(skipped.add(name)),
      log: roundLog,
    };
    const result: Project | undefined = isWhole
      ? read(compiler.program(programRequest), roundLog)
      : compiler.withProgram(programRequest, read);
    roundLog.files.forEach((file) => log.files.add(file));
    roundLog.folders.forEach((folder) => log.folders.add(folder));
    if (!result) continue;
    roundLog.diagnostics.forEach((diagnostic) => log.report(diagnostic));
    return result;
  }
}

/** This run's output as the compiler is to see it, so that what is on disk never matters. */
function generatedFiles(
  { options, virtualFiles }: DataRequest,
  layout: Layout,
): Map<string, string> {
  const files = [...virtualFiles, ...emitStandIns(layout, options)];
  return new Map(
    files.map(([file, text]) => [forwardSlashes(absolutePath(options.root, file)), text]),
  );
}

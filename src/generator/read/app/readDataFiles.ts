import type { Options } from '../../config/options.ts';
import type { Diagnostic } from '../../../model/diagnostic.ts';
import { dataFile } from '../../../model/generatedFiles.ts';
import type { Project } from '../../../model/project.ts';
import { projectPath } from '../../../support/paths.ts';
import { ReadLog } from '../../../support/log.ts';
import type { Compiler } from '../compiler/compiler.ts';
import { createShapeReader } from '../types/shapeReader.ts';
import type { ts } from '../compiler/ts.ts';
import { reportLongChain } from './reading/longChain.ts';
import { type DataFiles, rootsOf } from './reading/dataFolder.ts';
import { likelyLayout, readOutline } from './outline.ts';
import { type AppDrafts, ProgramPlan } from './program/programPlan.ts';
import { AppReading } from './reading/reading.ts';

export interface DataRequest {
  files: DataFiles;
  /** What the Drizzle schema gave. */
  project: Project;
  options: Options;
  drafts: AppDrafts;
}

/**
 * Reads the data folder in rounds. Each finds functions by syntax, and learns what their types need
 * that its program lacks: a package, a global declaration, or a generated file with other contents.
 * The first round that lacks nothing reads the types, and only its diagnostics count.
 */
export function readDataFiles(request: DataRequest, compiler: Compiler, log: ReadLog): Project {
  const { files, project, drafts } = request;
  // Only the rules can tell whether a relation without a foreign key is checked.
  const isLoose = project.tables.some((it) => it.relationships.some((one) => one.unconstrained));
  const options = { ...request.options, ...(files.policies && isLoose && { readsRules: true }) };
  const plan = new ProgramPlan(options, rootsOf(files), drafts);
  plan.setLayout(likelyLayout(options.root, files, project));

  const read = (program: ts.Program, roundLog: ReadLog): Project | undefined => {
    const reading = new AppReading(program, options, plan.packages.skipped, roundLog);
    try {
      const outline = readOutline(reading, files, project);
      if (plan.grow(program, reading.reach, outline.layout, roundLog)) return undefined;
      const known = project.types;
      const output = dataFile(options, 'validators.ts');
      const { askedParts } = reading.derived;
      return outline.project(
        createShapeReader({
          program,
          root: options.root,
          known,
          output,
          askedParts,
          log: roundLog,
        }),
      );
    } catch (error) {
      if (error instanceof RangeError && reportLongChain(reading)) return project;
      throw error;
    }
  };

  for (;;) {
    const roundLog = new ReadLog();
    const result = plan.isWhole
      ? read(compiler.program(plan.request(roundLog)), roundLog)
      : compiler.withProgram(plan.request(roundLog), read);
    log.addInputsOf(roundLog);
    if (!result) continue;
    for (const diagnostic of worthReporting(roundLog.diagnostics, request)) log.report(diagnostic);
    return result;
  }
}

function worthReporting(found: Diagnostic[], { files, options }: DataRequest): Diagnostic[] {
  const models = new Set(
    [...files.models, ...files.others].map(({ path }) => projectPath(options.root, path)),
  );
  const isModelBroken = found.some(
    ({ code, place }) => code === 'syntax-error' && place && models.has(place.file),
  );
  const needless = [
    // This is about printing a column's type, which no hand-written table needs.
    'unexported-type',
    // A model that cannot be parsed takes its table and its row types with it.
    ...(isModelBroken ? ['unknown-table', 'unresolved-type'] : []),
  ];
  return found.filter(({ code }) => !needless.includes(code));
}

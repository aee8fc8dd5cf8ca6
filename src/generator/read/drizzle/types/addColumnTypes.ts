import path from 'node:path';
import { hasErrors } from '../../../../model/diagnostic.ts';
import { emptyProject, type Project } from '../../../../model/project.ts';
import type { NamedType } from '../../../../model/shape.ts';
import type { Compiler } from '../../compiler/compiler.ts';
import type { Context, Synced } from '../tables/context.ts';
import type { DrizzleSource } from '../source/source.ts';
import { addLimits } from './addLimits.ts';
import type { Answers } from './askCompiler.ts';
import { questionOf } from './question.ts';

/** This run's output as far as the tables decide it, by absolute path. A schema may import it. */
export interface SchemaDrafts {
  paths: string[];
  files(project: Project, withRowTypes: boolean): Map<string, string>;
}

/** Narrows the columns' shapes to their types and limits, and gives the named types they use. */
export async function addColumnTypes(
  tables: Synced[],
  source: DrizzleSource,
  context: Context,
  compiler: () => Promise<Compiler>,
  drafts: SchemaDrafts,
): Promise<NamedType[]> {
  const types = await addWrittenTypes(tables, source, context, compiler, drafts);
  addLimits(tables, types, context);
  return types;
}

async function addWrittenTypes(
  tables: Synced[],
  source: DrizzleSource,
  context: Context,
  compiler: () => Promise<Compiler>,
  drafts: SchemaDrafts,
): Promise<NamedType[]> {
  const questions = tables.flatMap((table) =>
    [...table.columns.values()].flatMap((synced) => questionOf(table, synced, source) ?? []),
  );
  if (questions.length === 0) return [];

  const { askCompiler } = await import('./askCompiler.ts');
  const { options, log } = context;
  const { inputs } = source;
  const output = options.schemaFile;
  const importsInto =
    output && !options.dataDir
      ? { root: inputs.root, output: path.resolve(inputs.root, output), generated: drafts.paths }
      : undefined;
  // An imported type is worked out only for those who check it, or use its shape.
  const wantsShapes =
    !options.wantsOnlyFiles ||
    options.strict ||
    options.export.length + source.config.pluginNames.length > 0;

  const ask = async (virtualFiles: Map<string, string>): Promise<Answers> => {
    const inquiry = { questions, inputs, virtualFiles, output };
    const answers = askCompiler({ ...inquiry, importsInto }, await compiler());
    if (!wantsShapes || hasErrors(answers.log.diagnostics)) return answers;
    // Last, so that the types which are written out get the same names either way.
    const imported = { ...inquiry, questions: [...answers.imported.keys()], known: answers.types };
    return joined(answers, askCompiler(imported, await compiler()));
  };
  const apply = ({ shapes, types, imported }: Answers): NamedType[] => {
    for (const question of questions) {
      const { column } = question.synced;
      column.shape = shapes.get(question) ?? question.sqlShape;
      if (imported.has(question)) column.importedType = imported.get(question)!;
      else delete column.importedType;
    }
    return types;
  };

  let answers = await ask(new Map());
  const draft = (types: NamedType[], withRowTypes: boolean): Map<string, string> => {
    const project = { ...emptyProject, types, tables: tables.map(({ table }) => table) };
    return drafts.files(project, withRowTypes);
  };
  // The first draft has only SQL types. The second has each column's own.
  const askWithDrafts = async (withRowTypes: boolean): Promise<Answers> => {
    apply({ ...answers, shapes: new Map(), imported: new Map() });
    const first = await ask(draft([], withRowTypes));
    return ask(draft(apply(first), withRowTypes));
  };
  if (drafts.paths.some((file) => answers.log.files.has(file))) {
    answers = await askWithDrafts(true);
    // Row types that are named after a model are only in the types.ts on disk.
    if (options.dataDir && hasErrors(answers.log.diagnostics)) {
      const fromDisk = await askWithDrafts(false);
      if (!hasErrors(fromDisk.log.diagnostics)) answers = fromDisk;
    }
  }

  log.addInputsOf(answers.log);
  for (const diagnostic of answers.log.diagnostics) log.report(diagnostic);
  return apply(answers);
}

function joined(written: Answers, { shapes, types, log }: Answers): Answers {
  written.log.addInputsOf(log);
  for (const diagnostic of log.diagnostics) {
    // That warning applies only to a type that is written out, and these are imported.
    if (diagnostic.code !== 'unexported-type') written.log.report(diagnostic);
  }
  return { ...written, shapes: new Map([...written.shapes, ...shapes]), types };
}

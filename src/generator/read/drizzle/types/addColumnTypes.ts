import { hasErrors } from '../../../../model/diagnostic.ts';
import { emptyProject, type Project } from '../../../../model/project.ts';
import type { NamedType } from '../../../../model/shape.ts';
import type { Compiler } from '../../compiler/compiler.ts';
import type { Context, Synced } from '../tables/context.ts';
import type { DrizzleSource } from '../source/source.ts';
import type { Answers } from './askCompiler.ts';
import { questionOf } from './question.ts';

/** This run's output as far as the tables decide it, by absolute path. A schema may import it. */
export interface SchemaDrafts {
  paths: string[];
  files(project: Project, withRowTypes: boolean): Map<string, string>;
}

/** Narrows the columns' shapes to the types in the source, and gives the named types they use. */
export async function addColumnTypes(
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
  const ask = async (virtualFiles: Map<string, string>): Promise<Answers> =>
    askCompiler(
      { questions, inputs: source.inputs, virtualFiles, output: options.schemaFile },
      await compiler(),
    );
  const apply = ({ shapes, types }: Answers): NamedType[] => {
    for (const [{ synced }, shape] of shapes) synced.column.shape = shape;
    return types;
  };

  let answers = await ask(new Map());
  const draft = (types: NamedType[], withRowTypes: boolean): Map<string, string> => {
    const project = { ...emptyProject, types, tables: tables.map(({ table }) => table) };
    return drafts.files(project, withRowTypes);
  };
  // The first draft has only SQL types. The second has each column's own.
  const askWithDrafts = async (withRowTypes: boolean): Promise<Answers> => {
    for (const { synced, sqlShape } of questions) synced.column.shape = sqlShape;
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

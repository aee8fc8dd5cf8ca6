import { hasErrors } from '../../../../model/diagnostic.ts';
import { emptyProject } from '../../../../model/project.ts';
import type { NamedType, Shape } from '../../../../model/shape.ts';
import type { Compiler } from '../../compiler/compiler.ts';
import type { Context, Synced, SyncedColumn } from '../tables/context.ts';
import type { ExportPath } from '../schema/description.ts';
import type { TypeCall } from '../load/typeCalls.ts';
import type { DrizzleSource } from '../source/source.ts';
import type { Answers } from './askCompiler.ts';
import { draftOutput, importsOutput } from '../../../pipeline/ownOutput.ts';

/** A column whose TypeScript type only the compiler knows. */
export interface Question {
  label: string;
  table: Synced;
  synced: SyncedColumn;
  /** What the SQL type alone says. */
  sqlShape: Shape;
  /** `compiled` is a column that compiled code may have made, with or without `$type`. */
  origin: '$type' | 'override' | 'customType' | 'compiled';
  /** Its `$type` call, whose argument is the answer unless that is generic. */
  call?: TypeCall & { dimensions: number };
  /** The way to its type through the exports, for which Drizzle's declarations must be read. */
  path: ExportPath;
}

/** Narrows the columns' shapes to the types in the source, and gives the named types they use. */
export async function addColumnTypes(
  tables: Synced[],
  source: DrizzleSource,
  context: Context,
  compiler: () => Promise<Compiler>,
): Promise<NamedType[]> {
  const questions = tables.flatMap((table) =>
    [...table.columns.values()].flatMap((synced) => questionOf(table, synced, source) ?? []),
  );
  if (questions.length === 0) return [];

  const { askCompiler } = await import('./askCompiler.ts');
  const { options, log } = context;
  const ask = async (virtualFiles: Map<string, string>): Promise<Answers> =>
    askCompiler(questions, source.inputs, virtualFiles, await compiler());
  const apply = ({ shapes, types }: Answers): NamedType[] => {
    for (const [{ synced }, shape] of shapes) synced.column.shape = shape;
    return types;
  };

  let answers = await ask(new Map());
  const draft = (types: NamedType[], withRowTypes: boolean): Map<string, string> => {
    const project = { ...emptyProject, types, tables: tables.map(({ table }) => table) };
    return draftOutput(project, options, source.inputs.root, withRowTypes);
  };
  // The first draft has only SQL types. The second has each column's own.
  const askWithDrafts = async (withRowTypes: boolean): Promise<Answers> => {
    for (const { synced, sqlShape } of questions) synced.column.shape = sqlShape;
    const first = await ask(draft([], withRowTypes));
    return ask(draft(apply(first), withRowTypes));
  };
  if (importsOutput(answers.log.files, options, source.inputs.root)) {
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

function questionOf(
  table: Synced,
  synced: SyncedColumn,
  { config, inputs }: DrizzleSource,
): Question | undefined {
  const { key, typeCall, isCustom, enumValues } = synced.drizzle;
  const base = {
    label: `column \`${table.key}.${key}\``,
    table,
    synced,
    sqlShape: synced.column.shape,
  };
  if (synced.override) {
    const path = below(config.path!, 'tables', table.key, key, 'schema', 'customType');
    return { ...base, origin: 'override', path };
  }

  const path = below(table.drizzle.path, '_', 'columns', key, '_', 'data');
  if (typeCall) {
    const call = { ...inputs.typeCalls[typeCall.id]!, dimensions: typeCall.dimensions };
    return { ...base, origin: '$type', call, path };
  }
  if (isCustom) return { ...base, origin: 'customType', path };
  const mayHaveType = inputs.hasCompiledColumns && !enumValues;
  return mayHaveType ? { ...base, origin: 'compiled', path } : undefined;
}

function below({ file, names }: ExportPath, ...more: string[]): ExportPath {
  return { file, names: [...names, ...more] };
}

import path from 'node:path';
import { quote } from '../../../../support/code.ts';
import type { ImportedType } from '../../../../model/table.ts';
import { ReadLog } from '../../../../support/log.ts';
import { isPackagePath } from '../../../../support/packages.ts';
import { nearestTsconfig } from '../../../../support/tsconfigFiles.ts';
import type { Compiler, ProgramRequest } from '../../compiler/compiler.ts';
import { createFlawFinder } from '../../types/flaws.ts';
import { TOO_DEEP } from '../../types/problems.ts';
import { answer, type TypeQuestions, type Shapes, TooDeep, withinStack } from './answer.ts';
import { firstPass } from './firstPass.ts';
import type { Question } from './question.ts';
import { SCHEMA_PACKAGES } from './skippedPackages.ts';
import { TypeFinder } from './typeFinder.ts';
import { usesShortcuts } from '../../../../support/shortcuts.ts';

/** A question that is in neither map keeps its SQL type. */
export interface Answers extends Shapes {
  imported: Map<Question, ImportedType>;
  log: ReadLog;
}

export function askCompiler(inquiry: TypeQuestions, compiler: Compiler): Answers {
  if (inquiry.questions.length === 0) {
    return {
      shapes: new Map(),
      types: inquiry.known ?? [],
      imported: new Map(),
      log: new ReadLog(),
    };
  }
  try {
    return askWithEachTsconfig(inquiry, compiler);
  } catch (error) {
    if (!(error instanceof TooDeep)) throw error;
    const { label, table, synced, call } = error.question;
    const questions = inquiry.questions.filter((it) => it !== error.question);
    const answers = askCompiler({ ...inquiry, questions }, compiler);
    if (call) answers.log.files.add(call.file);
    answers.log.report({
      severity: 'warning',
      code: TOO_DEEP.code,
      place: synced.column.place ?? table.places.table,
      message: `The type of ${label} ${TOO_DEEP.is}, so the column has its SQL type.`,
      fix: TOO_DEEP.fix,
    });
    return answers;
  }
}

/** Tries tsconfigs in the order that bundling does, so that an alias means the same file in both. */
function askWithEachTsconfig(inquiry: TypeQuestions, compiler: Compiler): Answers {
  const { questions, inputs } = inquiry;
  const files = new Set([
    ...questions.map(
      ({ call, table }) => call?.file ?? path.resolve(inputs.root, table.places.table.file),
    ),
    questions[0]!.table.drizzle.path.file,
    path.join(inputs.root, 'index.ts'),
  ]);
  const tsconfigs = [
    inputs.tsconfig,
    ...[...files].filter((file) => !isPackagePath(file)).map(nearestTsconfig),
  ].filter(Boolean);
  const [first, ...others] = new Set(tsconfigs);

  const answers = askWith(first, inquiry, compiler);
  for (const tsconfig of isResolved(answers) ? [] : others) {
    const other = askWith(tsconfig, inquiry, compiler);
    if (isResolved(other)) {
      other.log.addInputsOf(answers.log);
      return other;
    }
    answers.log.addInputsOf(other.log);
  }
  return answers;
}

function isResolved({ log }: Answers): boolean {
  return !log.diagnostics.some(
    ({ code, severity }) => code === 'unresolved-type' && severity === 'error',
  );
}

/** Parsing declarations takes most of the time, so each attempt leaves out as many as it can. */
function askWith(
  tsconfig: string | undefined,
  inquiry: TypeQuestions,
  compiler: Compiler,
): Answers {
  const { inputs, virtualFiles, output } = inquiry;
  const log = new ReadLog();
  const request = { root: inputs.root, tsconfig, virtualFiles, output, log };
  if (!usesShortcuts()) {
    const { imported } = firstPass(inquiry, { ...request, log: new ReadLog() }, compiler);
    const questions = inquiry.questions.filter((it) => !imported.has(it));
    return { ...askWithDrizzle({ ...inquiry, questions }, request, compiler), imported, log };
  }
  const { imported, rest, shapes } = firstPass(inquiry, request, compiler);
  const open = { ...inquiry, questions: rest };
  const found =
    shapes ?? askWithoutDrizzle(open, request, compiler) ?? askWithDrizzle(open, request, compiler);
  return { ...found, imported, log };
}

type Request = Omit<ProgramRequest, 'roots'>;

function askWithoutDrizzle(
  inquiry: TypeQuestions,
  request: Request,
  compiler: Compiler,
): Shapes | undefined {
  const { questions } = inquiry;
  if (!questions.every(({ call }) => call)) return undefined;
  const roots = [...new Set(questions.map(({ call }) => call!.file))];
  const skipPackages = (name: string): boolean => SCHEMA_PACKAGES.test(name);
  return compiler.withProgram({ ...request, skipPackages, roots }, (program, log) => {
    const finder = new TypeFinder(program);
    const findFlaws = createFlawFinder(program);
    const isEnough = questions.every((question) => {
      const node = finder.typeArgument(question.call!);
      return node && withinStack(question, () => findFlaws(node)).length === 0;
    });
    return isEnough ? answer(inquiry, program, log, finder) : undefined;
  });
}

function askWithDrizzle(inquiry: TypeQuestions, request: Request, compiler: Compiler): Shapes {
  const { questions, inputs, virtualFiles } = inquiry;
  const helpers = path.join(inputs.root, 'zerogen-helpers.d.ts');
  const callFiles = questions.flatMap(({ call }) => call?.file ?? []);
  return compiler.withProgram(
    {
      ...request,
      roots: [...new Set([...callFiles, ...questions.map(({ path }) => path.file), helpers])],
      virtualFiles: new Map([
        ...virtualFiles,
        [helpers, [...inputs.helperSpecifiers].map(helperTypes).join('\n')],
      ]),
      skipPackages: (name) => inputs.helperSpecifiers.has(name),
    },
    (program, log) => answer(inquiry, program, log),
  );
}

/** The config helpers, with types that hand everything on. The real ones may not be installed. */
function helperTypes(specifier: string): string {
  const core = specifier.endsWith('/config') ? '' : `export * from ${quote(`${specifier}/core`)};`;
  return `declare module ${quote(specifier)} {
    ${core}
    export function defineConfig<C>(config: C): C;
    export function drizzleZeroConfig<S, C = {}>(schema: S, config?: C): C & { schema: S };
  }`;
}

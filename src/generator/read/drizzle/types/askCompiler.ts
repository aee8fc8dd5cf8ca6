import path from 'node:path';
import { quote } from '../../../../support/code.ts';
import type { NamedType, Shape } from '../../../../model/shape.ts';
import { shapesByName } from '../../../../model/shapes.ts';
import { ReadLog } from '../../../../support/log.ts';
import { isPackagePath } from '../../../../support/packages.ts';
import { nearestTsconfig } from '../../../../support/tsconfigFiles.ts';
import type { Compiler, ProgramRequest } from '../../compiler/compiler.ts';
import { createFlawFinder } from '../../types/flaws.ts';
import { createShapeReader } from '../../types/shapeReader.ts';
import type { ts } from '../../compiler/ts.ts';
import type { Inputs } from '../load/inputs.ts';
import { columnShape, withLimits } from './columnShape.ts';
import { TypeFinder } from './typeFinder.ts';
import type { Question } from './question.ts';

export interface Answers {
  shapes: Map<Question, Shape>;
  types: NamedType[];
  log: ReadLog;
}

interface Inquiry {
  questions: Question[];
  inputs: Inputs;
  virtualFiles: Map<string, string>;
  /** The file in which the answers will be written. */
  output: string | undefined;
}

/** Parsing declarations takes most of the time, so each attempt leaves out as many as it can. */
const SHORTCUTS: Pick<ProgramRequest, 'baseLib' | 'skipPackages'>[] = [
  { baseLib: true, skipPackages: () => true },
  { skipPackages: (name) => /^(drizzle-|@rocicorp\/zero$|zerogen$|on-zero$)/.test(name) },
];

/** Tries tsconfigs in the order that bundling does, so that an alias means the same file in both. */
export function askCompiler(inquiry: Inquiry, compiler: Compiler): Answers {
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

function askWith(tsconfig: string | undefined, inquiry: Inquiry, compiler: Compiler): Answers {
  const { questions, inputs, virtualFiles, output } = inquiry;
  const { root } = inputs;
  const log = new ReadLog();
  const request = { root, tsconfig, virtualFiles, output, log };
  const callFiles = questions.flatMap(({ call }) => call?.file ?? []);

  for (const shortcut of questions.every(({ call }) => call) ? SHORTCUTS : []) {
    const roots = [...new Set(callFiles)];
    const answers = compiler.withProgram({ ...request, ...shortcut, roots }, (program, attempt) => {
      const finder = new TypeFinder(program);
      const findFlaws = createFlawFinder(program, shortcut);
      const isEnough = questions.every(({ call }) => {
        const node = finder.typeArgument(call!);
        return node && findFlaws(node).length === 0;
      });
      return isEnough ? answer(inquiry, finder, program, attempt) : undefined;
    });
    if (answers) return { ...answers, log };
  }

  const helpers = path.join(root, 'zerogen-helpers.d.ts');
  const answers = compiler.withProgram(
    {
      ...request,
      roots: [...new Set([...callFiles, ...questions.map(({ path }) => path.file), helpers])],
      virtualFiles: new Map([
        ...virtualFiles,
        [helpers, [...inputs.helperSpecifiers].map(helperTypes).join('\n')],
      ]),
      skipPackages: (name) => inputs.helperSpecifiers.has(name),
    },
    (program, attempt) => answer(inquiry, new TypeFinder(program), program, attempt),
  );
  return { ...answers, log };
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

function answer(
  { questions, inputs: { root }, output }: Inquiry,
  finder: TypeFinder,
  program: ts.Program,
  log: ReadLog,
): Omit<Answers, 'log'> {
  const reader = createShapeReader({ program, root, known: [], output, log });
  const checker = program.getTypeChecker();
  const shapes = questions.map((question) => {
    const shape = columnShape(question, finder.find(question), { checker, reader, log });
    return [question, shape] as const;
  });
  const types = reader.namedTypes();
  const named = shapesByName(types);
  return {
    shapes: new Map(
      shapes.map(([question, shape]) => [question, withLimits(shape, question.sqlShape, named)]),
    ),
    types,
  };
}

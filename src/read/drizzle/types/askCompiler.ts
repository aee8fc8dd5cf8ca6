import path from 'node:path';
import { quote } from '../../../emit/code.ts';
import type { NamedType, Shape } from '../../../model/shape.ts';
import { shapesByName } from '../../../model/shapes.ts';
import type { ReadLog } from '../../log.ts';
import type { Compiler } from '../../types/compiler.ts';
import { createShapeReader } from '../../types/shapeReader.ts';
import type { ts } from '../../types/ts.ts';
import { createUnresolvedFinder } from '../../types/unresolvedNames.ts';
import type { Context } from '../context.ts';
import type { Inputs } from '../load/inputs.ts';
import type { Question } from './addColumnTypes.ts';
import { columnShape, withLimits } from './columnShape.ts';
import { TypeFinder } from './typeFinder.ts';

export interface Answers {
  shapes: Map<Question, Shape>;
  types: NamedType[];
}

/** Parsing declarations takes most of the time, so each attempt leaves out as many as it can. */
const SHORTCUTS = [
  (): boolean => true,
  (name: string): boolean => /^(drizzle-|@rocicorp\/zero$|zerogen$|on-zero$)/.test(name),
];

export function askCompiler(
  questions: Question[],
  inputs: Inputs,
  { options, log }: Context,
  compiler: Compiler,
): Answers {
  const { root } = inputs;
  const request = { root, tsconfig: options.tsconfig, log };
  const callFiles = questions.flatMap(({ call }) => call?.file ?? []);

  for (const skipPackages of questions.every(({ call }) => call) ? SHORTCUTS : []) {
    const roots = [...new Set(callFiles)];
    const answers = compiler.withProgram(
      { ...request, roots, skipPackages },
      (program, attempt) => {
        const finder = new TypeFinder(program);
        const findUnresolved = createUnresolvedFinder(program);
        const isEnough = questions.every(({ call }) => {
          const node = finder.typeArgument(call!);
          return node && findUnresolved(node).length === 0;
        });
        return isEnough ? answer(questions, finder, program, root, attempt) : undefined;
      },
    );
    if (answers) return answers;
  }

  const helpers = path.join(root, 'zerogen-helpers.d.ts');
  return compiler.withProgram(
    {
      ...request,
      roots: [...new Set([...callFiles, ...questions.map(({ path }) => path.file), helpers])],
      virtualFiles: new Map([[helpers, [...inputs.helperSpecifiers].map(helperTypes).join('\n')]]),
      skipPackages: (name) => inputs.helperSpecifiers.has(name),
    },
    (program, attempt) => answer(questions, new TypeFinder(program), program, root, attempt),
  );
}

/** The config helpers, with types that hand everything on. The real ones may not be installed. */
function helperTypes(specifier: string): string {
  return `declare module ${quote(specifier)} {
    export function defineConfig<C>(config: C): C;
    export function drizzleZeroConfig<S, C = {}>(schema: S, config?: C): C & { schema: S };
  }`;
}

function answer(
  questions: Question[],
  finder: TypeFinder,
  program: ts.Program,
  root: string,
  log: ReadLog,
): Answers {
  const reader = createShapeReader({ program, root, known: [], log });
  const checker = program.getTypeChecker();
  const shapes = questions.map((question) => {
    const shape = columnShape(question, finder.find(question), { checker, reader, log });
    return [question, shape] as const;
  });
  const types = reader.namedTypes();
  const named = shapesByName(types);
  return {
    shapes: new Map(
      shapes.map(([question, shape]) => [
        question,
        withLimits(shape, question.synced.column.shape, named),
      ]),
    ),
    types,
  };
}

import type { NamedType, Shape } from '../../../../model/shape.ts';
import { shapesByName } from '../../../../model/shapes.ts';
import type { ReadLog } from '../../../../support/log.ts';
import type { ts } from '../../compiler/ts.ts';
import { createShapeReader } from '../../types/shapeReader.ts';
import type { Inputs } from '../load/inputs.ts';
import { columnShape, withLimits } from './columnShape.ts';
import type { OutputPlace } from './importedTypes.ts';
import type { Question } from './question.ts';
import { TypeFinder } from './typeFinder.ts';

export interface TypeQuestions {
  questions: Question[];
  inputs: Inputs;
  virtualFiles: Map<string, string>;
  /** The file in which the answers will be written. */
  output: string | undefined;
  /** Set when no validators are made, so that a type may be imported and not written out. */
  importsInto?: OutputPlace | undefined;
  /** The named types of earlier answers. */
  known?: NamedType[];
}

export interface Shapes {
  shapes: Map<Question, Shape>;
  types: NamedType[];
}

export function answer(
  { questions, inputs: { root }, output, known = [] }: TypeQuestions,
  program: ts.Program,
  log: ReadLog,
  finder = new TypeFinder(program),
): Shapes {
  const reader = createShapeReader({ program, root, known, output, log });
  const checker = program.getTypeChecker();
  const shapes = questions.map((question) => {
    const read = (): Shape =>
      columnShape(question, finder.find(question), { checker, reader, log });
    return [question, withinStack(question, read)] as const;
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

/** The checker ran out of stack on this column's type, and cannot be trusted with another. */
export class TooDeep extends Error {
  readonly question: Question;

  constructor(question: Question) {
    super(question.label);
    this.question = question;
  }
}

export function withinStack<T>(question: Question, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof RangeError ? new TooDeep(question) : error;
  }
}

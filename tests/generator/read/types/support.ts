import { transformSync } from 'esbuild';
import * as v from 'valibot';
import { Scope, sections } from '../../../../src/support/code.ts';
import { createTypePrinter } from '../../../../src/generator/emit/types/typeText.ts';
import {
  VALIBOT_IMPORT,
  ValidatorPrinter,
} from '../../../../src/generator/emit/validators/valibot.ts';
import type { NamedType } from '../../../../src/model/shape.ts';
import { ReadLog } from '../../../../src/support/log.ts';
import { createCompiler } from '../../../../src/generator/read/compiler/compiler.ts';
import type { Compiler, ProgramRequest } from '../../../../src/generator/read/compiler/compiler.ts';
import { createShapeReader } from '../../../../src/generator/read/types/shapeReader.ts';
import { ts } from '../../../../src/generator/read/compiler/ts.ts';
import type { App } from '../../../support/app.ts';

const sharedCompiler = createCompiler();

interface ReadOptions extends Partial<ProgramRequest> {
  file?: string;
  use?: 'argument' | 'column';
  known?: NamedType[];
  compiler?: Compiler;
}

/** Reads the type of each `declare const` in a file, or for a function type, of its parameter. */
export function readConstants(app: App, options: ReadOptions = {}) {
  const { file = 'main.ts', use = 'argument', known = [], compiler = sharedCompiler } = options;
  const log = new ReadLog();
  let programs = 0;
  const request = { root: app.root, roots: [file], log, ...options };
  const result = compiler.withProgram(request, (program, log) => {
    programs++;
    const reader = createShapeReader({ program, root: app.root, known, log });
    const shapes = program
      .getSourceFile(app.path(file))!
      .statements.filter(ts.isVariableStatement)
      .filter(({ modifiers }) => modifiers?.at(-1)?.kind === ts.SyntaxKind.DeclareKeyword)
      .flatMap(({ declarationList }) => declarationList.declarations)
      .filter(({ type }) => !ts.isTypeOperatorNode(type!) || type.getText() !== 'unique symbol')
      .map(({ name, type: annotation }) => {
        const node = ts.isFunctionTypeNode(annotation!)
          ? annotation.parameters[0]!.type
          : annotation;
        const type = program.getTypeChecker().getTypeFromTypeNode(node!);
        const label = `the ${use} \`${name.getText()}\``;
        return [name.getText(), reader.read(type, { node: node!, use, label })] as const;
      });
    return { shapes: Object.fromEntries(shapes), types: reader.namedTypes(), program };
  });
  const problems = log.diagnostics.map(
    ({ place, severity, message }) => `${place?.file}:${place?.line} ${severity} ${message}`,
  );
  return { ...result, log, problems, programs };
}

type Read = Pick<ReturnType<typeof readConstants>, 'shapes' | 'types'>;

/** A module that exports `validators`, by the names of the shapes. */
export function validatorsText({ shapes, types }: Read) {
  const printer = new ValidatorPrinter({ types, scope: new Scope(['v', 'validators']) });
  const entries = Object.entries(shapes).map(([name, it]) => `${name}: ${printer.validator(it)},`);
  return sections(VALIBOT_IMPORT, ...printer.declarations(), [
    'export const validators = {',
    ...entries,
    '};',
  ]);
}

export function evaluate(text: string): Record<string, v.GenericSchema> {
  const { code } = transformSync(text, { loader: 'ts', format: 'cjs' });
  const module = { exports: {} as { validators: Record<string, v.GenericSchema> } };
  new Function('module', 'require', code)(module, () => v);
  return module.exports.validators;
}

/** A module that exports `Columns`, with a property for each shape. */
export function typesText({ shapes, types }: Read, file = 'out/columns.ts', taken: string[] = []) {
  const scope = new Scope(['Columns', ...taken]);
  const printer = createTypePrinter({ types, file, jsFileExtension: true, scope });
  const members = Object.entries(shapes).map(([name, it]) => `  ${name}: ${printer.text(it)};`);
  return sections(printer.imports(), ...printer.declarations(), [
    'export type Columns = {',
    ...members,
    '};',
  ]);
}

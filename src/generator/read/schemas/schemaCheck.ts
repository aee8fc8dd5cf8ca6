import type { Reference, SchemaCheck } from '../../../model/shape.ts';
import { access } from '../../../support/code.ts';
import { projectPath } from '../../../support/paths.ts';
import { ts } from '../compiler/ts.ts';
import type { TypeReading } from '../types/reading.ts';
import { serverImport } from './clientImports.ts';
import { traitsOf } from './schemaCode.ts';
import { effectAdapter, type SchemaValue, sideOf } from './schemaValue.ts';

/** Why a schema is not run: the end of a sentence, and what to do. */
export type Obstacle = [because: string, fix: string];

const BY_HAND = 'write the type out, and parse the value in the function';

export const DERIVED: Obstacle = [
  'the type is only derived from it',
  'Build a schema for this very type, export it, and infer the type from that.',
];

/** How to run a schema on a value of `type`, which `node` spells. */
export function checkOf(
  reading: TypeReading,
  schema: SchemaValue,
  type: ts.Type,
  node: ts.Node,
): SchemaCheck | Obstacle {
  const { checker, state } = reading;
  if (schema.kind === 'made') {
    return [
      'a function makes it',
      'Export the schema as a constant, and infer the type from that.',
    ];
  }
  const [input, output] = [sideOf(schema, 'input', checker), sideOf(schema, 'output', checker)];
  if (!input || !output) {
    return ['it is not a Standard Schema', `Upgrade its library, or ${BY_HAND}.`];
  }

  const isInput = areAlike(type, input, checker);
  const isOutput = areAlike(type, output, checker) && !(isInput && namesInput(node));
  if (!isInput && !isOutput) return DERIVED;
  if (!isInput && !checker.isTypeAssignableTo(present(output), input)) {
    return [
      'callers send what it gives, which is not what it takes',
      'Take its input type, such as `z.input<…>`, and parse the value in the function.',
    ];
  }

  const value = referenceTo(reading, schema);
  if (isObstacle(value)) return value;
  const check: SchemaCheck = {
    value,
    side: isOutput ? 'output' : 'input',
    ...(traitsOf(schema, state.program).isAsync && { async: true }),
  };
  if (schema.kind !== 'effect') return check;
  const symbol = effectAdapter(schema, checker);
  const adapter = symbol && state.imports.find(symbol, 'value');
  if (adapter) return { ...check, adapter };
  return ['it is not a Standard Schema', `Export it as one, or ${BY_HAND}.`];
}

export function isObstacle(value: SchemaCheck | Reference | Obstacle): value is Obstacle {
  return Array.isArray(value) && typeof value[0] === 'string';
}

/** `z.input`, `InferInput`, `inferIn` or `Encoded`: it decides only when both sides are one type. */
function namesInput(node: ts.Node): boolean {
  if (ts.isTypeReferenceNode(node)) return /(?:input|encoded)$/i.test(node.typeName.getText());
  if (ts.isExpressionWithTypeArguments(node)) {
    return /(?:input|encoded)$/i.test(node.expression.getText());
  }
  return /[.'"](?:_?input|inferIn|Encoded)\W*$/.test(node.getText());
}

function referenceTo(reading: TypeReading, schema: SchemaValue): Reference | Obstacle {
  const { program, root, imports } = reading.state;
  const nameOf = ({ fileName }: ts.SourceFile): string => projectPath(root, fileName);
  for (const [at, { symbol }] of schema.steps.entries()) {
    const start = imports.find(symbol, 'value');
    if (!start) continue;
    const user = reading.request.node.getSourceFile();
    const blocker = serverImport(imports.fileOf(start), user, program, nameOf);
    if (!blocker) {
      return [...start, ...schema.steps.slice(at + 1).map(({ key }) => access('', key))];
    }
    return [
      `clients load the validators too, and would get '${blocker}' with it`,
      `Define it in a file that clients may load, or ${BY_HAND}.`,
    ];
  }
  return ['it is not exported', `Export \`${schema.steps[0]!.key}\` from its file.`];
}

/** A type without the null and undefined of a union. */
export function present(type: ts.Type): ts.Type {
  return type.isUnion() ? type.getNonNullableType() : type;
}

export function areAlike(first: ts.Type, second: ts.Type, checker: ts.TypeChecker): boolean {
  const [a, b] = [present(first), present(second)];
  return checker.isTypeAssignableTo(a, b) && checker.isTypeAssignableTo(b, a);
}

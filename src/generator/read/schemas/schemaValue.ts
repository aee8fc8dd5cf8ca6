import { EFFECT_ADAPTERS } from '../compiler/pruning.ts';
import { ts } from '../compiler/ts.ts';
import { targetOf } from '../types/typeFacts.ts';

/** One name of `schemas.page.shape`. */
export interface Step {
  key: string;
  symbol: ts.Symbol;
}

/** A validation schema that a type is inferred from: the `Page` of `z.infer<typeof Page>`. */
export interface SchemaValue {
  /** The `typeof` that names it. */
  node: ts.Node;
  /** The way to it, from a variable. */
  steps: Step[];
  type: ts.Type;
  /** `made` is a function's result, and `other` the schema of a library with no common interface. */
  kind: 'standard' | 'effect' | 'made' | 'other';
}

/** The schema in `typeof Page`, `typeof Page.Type` or `(typeof schemas)['page']`. */
export function schemaAt(
  node: ts.Node,
  name: ts.Node,
  checker: ts.TypeChecker,
): SchemaValue | undefined {
  const steps = stepsOf(node, name, checker).filter(({ symbol }) => !isModule(symbol));
  for (let length = steps.length; length > 0; length--) {
    const type = checker.getTypeOfSymbol(steps[length - 1]!.symbol);
    const kind = kindOf(type);
    if (kind) return { node, steps: steps.slice(0, length), type, kind };
  }
  const last = steps.at(-1);
  const type = last && checker.getTypeOfSymbol(last.symbol).getCallSignatures()[0]?.getReturnType();
  return type && kindOf(type) && { node, steps, type, kind: 'made' };
}

function isModule({ valueDeclaration }: ts.Symbol): boolean {
  return valueDeclaration !== undefined && ts.isSourceFile(valueDeclaration);
}

function stepsOf(query: ts.Node, name: ts.Node, checker: ts.TypeChecker): Step[] {
  const steps: Step[] = [];
  for (let at: ts.Node | undefined = name; at; at = ts.isQualifiedName(at) ? at.left : undefined) {
    const symbol = targetOf(at, checker);
    if (!symbol) return [];
    steps.unshift({ key: (ts.isQualifiedName(at) ? at.right : at).getText(), symbol });
  }
  for (let at = query; ; at = at.parent) {
    if (ts.isParenthesizedTypeNode(at.parent)) continue;
    if (!ts.isIndexedAccessTypeNode(at.parent) || at.parent.objectType !== at) return steps;
    const key = checker.getTypeFromTypeNode(at.parent.indexType);
    const owner = checker.getTypeOfSymbol(steps.at(-1)!.symbol);
    const symbol = key.isStringLiteral() && owner.getProperty(key.value);
    if (!symbol) return steps;
    steps.push({ key: symbol.name, symbol });
  }
}

/** What zod before 3.24, yup before 1.7 and TypeBox infer types from. */
const OTHER_OUTPUTS = ['_output', '__outputType', 'static'];

function kindOf(type: ts.Type): SchemaValue['kind'] | undefined {
  if (type.getProperty('~standard')) return 'standard';
  if (['ast', 'Type', 'Encoded'].every((name) => type.getProperty(name))) return 'effect';
  return OTHER_OUTPUTS.some((name) => type.getProperty(name)) ? 'other' : undefined;
}

/** The type of what a schema takes, or of what it gives. */
export function sideOf(
  { type, kind }: SchemaValue,
  side: 'input' | 'output',
  checker: ts.TypeChecker,
): ts.Type | undefined {
  const path =
    kind === 'effect' ? [side === 'input' ? 'Encoded' : 'Type'] : ['~standard', 'types', side];
  return path.reduce<ts.Type | undefined>((owner, key) => {
    const property = owner?.getNonNullableType().getProperty(key);
    return property && checker.getTypeOfSymbol(property);
  }, type);
}

/** Effect's function that makes a Standard Schema. It takes none that needs a service. */
export function effectAdapter(
  { type }: SchemaValue,
  checker: ts.TypeChecker,
): ts.Symbol | undefined {
  const services = type.getProperty('Context') ?? type.getProperty('DecodingServices');
  if (services && !(checker.getTypeOfSymbol(services).flags & ts.TypeFlags.Never)) return undefined;
  const file = type.getProperty('ast')?.declarations?.[0]?.getSourceFile();
  const module = file && checker.getSymbolAtLocation(file);
  const exported = module ? checker.getExportsOfModule(module) : [];
  return exported.find(({ name }) => EFFECT_ADAPTERS.includes(name));
}

export function schemaName({ steps }: SchemaValue): string {
  return steps.map(({ key }) => key).join('.');
}

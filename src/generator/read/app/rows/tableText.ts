import type { ZeroType } from '../../../../model/table.ts';
import { isVirtual } from '../../compiler/sourceFiles.ts';
import { ts } from '../../compiler/ts.ts';
import { chainOf, COLUMN_TYPES } from '../syntax/chains.ts';
import { imposedType } from '../syntax/syntax.ts';
import type { Value, Values } from '../syntax/values.ts';
import { mayHaveTag } from './madeTypes.ts';

/** What a table's type would say of its rows. */
export interface TableText {
  columns: Map<string, ColumnText>;
  primaryKey: string[];
  /** Zero's `Row` takes a builder's `schema`, and not the builder. */
  isBuilder: boolean;
  /** The code that was read. */
  nodes: ts.Node[];
}

export interface ColumnText {
  declaration: ts.Node & { initializer: ts.Node };
  type: ts.TypeNode | ZeroType;
  nullable: boolean;
  hasDefault: boolean;
}

/**
 * The table that `typeof x` or `Schema['tables']['x']` names. Undefined unless its code says all
 * that its type does: a cast or an annotation anywhere on the way may say something else.
 */
export function tableNamedBy(values: Values, node: ts.TypeNode): TableText | undefined {
  const path = pathOf(values, node, new Set());
  if (!path) return undefined;
  const [start, keys] = path;
  let value: Value | undefined = values.of(start);
  for (const [at, key] of keys.entries()) {
    if (!isPlain(values, value)) return undefined;
    if (key === 'schema' && at === keys.length - 1 && ts.isCallExpression(value.node)) {
      const table = builtTable(values, value);
      return table?.isBuilder ? { ...table, isBuilder: false } : undefined;
    }
    value = hasSpread(value.node) ? undefined : values.member(value, key);
    if (!value) return undefined;
  }
  if (!isPlain(values, value)) return undefined;
  return ts.isCallExpression(value.node) ? builtTable(values, value) : emittedTable(value.node);
}

/** The variable that a type starts from, and the keys that it takes from there. */
function pathOf(
  values: Values,
  node: ts.Node,
  seen: Set<ts.Node>,
): [ts.Node, string[]] | undefined {
  if (seen.has(node)) return undefined;
  const inner = (part: ts.Node, ...keys: string[]): [ts.Node, string[]] | undefined => {
    const path = pathOf(values, part, seen.add(node));
    return path && [path[0], [...path[1], ...keys]];
  };
  if (ts.isIdentifier(node)) return [node, []];
  if (ts.isQualifiedName(node)) return inner(node.left, node.right.text);
  if (ts.isParenthesizedTypeNode(node)) return inner(node.type);
  if (ts.isTypeQueryNode(node)) return node.typeArguments ? undefined : inner(node.exprName);
  if (ts.isIndexedAccessTypeNode(node)) {
    const key = ts.isLiteralTypeNode(node.indexType) && node.indexType.literal;
    return key && ts.isStringLiteral(key) ? inner(node.objectType, key.text) : undefined;
  }
  const alias = ts.isTypeReferenceNode(node) && values.of(node.typeName).node;
  const isEmitted = alias && ts.isTypeAliasDeclaration(alias) && isVirtual(alias.getSourceFile());
  return isEmitted && !alias.typeParameters ? inner(alias.type) : undefined;
}

/** Whether a value has the type of the code that it leads to. */
function isPlain(values: Values, { trail, node }: Value): boolean {
  return trail.every((step) => {
    if (!/\.[cm]?tsx?$/.test(step.getSourceFile().fileName) || imposedType(step)) return false;
    if (ts.isPropertyAccessExpression(step)) {
      const owner = values.of(step.expression);
      return step !== node && !hasSpread(owner.node) && isPlain(values, owner);
    }
    if (ts.isElementAccessExpression(step)) return isVirtual(step.getSourceFile());
    return step === node || !(ts.isCallExpression(step) || ts.isBindingElement(step));
  });
}

function hasSpread(node: ts.Node): boolean {
  return ts.isObjectLiteralExpression(node) && !node.properties.every(hasPlainName);
}

function hasPlainName({ name }: { name?: ts.Node }): boolean {
  return name !== undefined && (ts.isIdentifier(name) || ts.isStringLiteral(name));
}

/** `table('x').columns({...}).primaryKey(...)`. */
function builtTable(values: Values, value: Value): TableText | undefined {
  const chain = chainOf(values, value);
  if (chain?.maker !== 'table' || !chain.links.every((it) => isPlain(values, it))) return undefined;
  const methods = chain.steps.map(({ method }) => method).join(' ');
  if (!/^(?:from )?columns (?:unique )*primaryKey(?: unique)*(?: build)?$/.test(methods)) {
    return undefined;
  }
  const argumentsOf = (name: string): readonly ts.Expression[] =>
    chain.steps.find(({ method }) => method === name)!.args;
  const [[object], keys] = [argumentsOf('columns'), argumentsOf('primaryKey')];
  const columns = new Map<string, ColumnText>();
  if (!object || !addColumns(values, values.of(object), columns, new Set())) return undefined;
  if (keys.length === 0 || !keys.every(ts.isStringLiteral)) return undefined;
  const primaryKey = keys.map(({ text }) => text);
  if (!primaryKey.every((key) => columns.has(key))) return undefined;
  const declarations = [...columns.values()].map(({ declaration }) => declaration);
  const nodes = [...chain.links.flatMap(({ trail }) => trail), ...declarations];
  return { columns, primaryKey, isBuilder: !methods.endsWith('build'), nodes };
}

function addColumns(
  values: Values,
  object: Value,
  columns: Map<string, ColumnText>,
  seen: Set<ts.Node>,
): boolean {
  const { node } = object;
  if (!ts.isObjectLiteralExpression(node) || seen.has(node) || !isPlain(values, object)) {
    return false;
  }
  seen.add(node);
  return node.properties.every((declaration) => {
    if (ts.isSpreadAssignment(declaration)) {
      return addColumns(values, values.of(declaration.expression), columns, seen);
    }
    if (!ts.isPropertyAssignment(declaration) || !hasPlainName(declaration)) return false;
    const { text: name } = declaration.name as ts.Identifier;
    const chain = chainOf(values, values.of(declaration));
    const type = COLUMN_TYPES.get(chain?.maker);
    if (!chain || !type || columns.has(name) || mayHaveTag(declaration)) return false;
    const methods = chain.steps.map(({ method }) => method);
    columns.set(name, {
      declaration,
      type: chain.start.typeArguments?.[0] ?? type,
      nullable: methods.includes('optional'),
      hasDefault: false,
    });
    return (
      methods.every((method) => method === 'optional' || method === 'from') &&
      chain.links.every((link) => isPlain(values, link))
    );
  });
}

/** A table of the schema that this run generates. */
function emittedTable(node: ts.Node): TableText | undefined {
  const table = isVirtual(node.getSourceFile()) ? propertiesOf(node) : undefined;
  const keys = table?.get('primaryKey')?.initializer;
  const declarations = propertiesOf(table?.get('columns')?.initializer);
  if (!keys || !ts.isArrayLiteralExpression(keys) || !declarations) return undefined;

  const columns = new Map<string, ColumnText>();
  for (const [name, declaration] of declarations) {
    const column = propertiesOf(declaration.initializer);
    const custom = column?.get('customType')?.initializer;
    const type = custom && imposedType(custom);
    if (!column || !type || mayHaveTag(declaration)) return undefined;
    const nullable = column.get('optional')?.initializer.kind === ts.SyntaxKind.TrueKeyword;
    columns.set(name, { declaration, type, nullable, hasDefault: column.has('default') });
  }
  const primaryKey = keys.elements.filter(ts.isStringLiteral).map(({ text }) => text);
  return { columns, primaryKey, isBuilder: false, nodes: [] };
}

function propertiesOf(
  node: ts.Node | undefined,
): Map<string, ColumnText['declaration']> | undefined {
  if (!node || !ts.isObjectLiteralExpression(node) || hasSpread(node)) return undefined;
  const properties = [...node.properties];
  if (!properties.every(ts.isPropertyAssignment)) return undefined;
  return new Map(properties.map((it) => [(it.name as ts.Identifier).text, it]));
}

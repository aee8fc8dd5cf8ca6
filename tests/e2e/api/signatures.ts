import ts from 'typescript-5';

/** A short signature, and the first paragraph of its doc comment. */
export interface Form {
  signature: string;
  description: string;
}

/** A longer type is left out, since it says less than its description does. */
const LONGEST = { parameter: 45, result: 60, field: 80, alias: 400 };

const printer = ts.createPrinter({ removeComments: true });

const oneLine = (text: string) => text.replace(/\s+/g, ' ').trim();

/** The first declaration, and each later overload that has a comment and other parameters. */
export function formsOf(symbol: ts.Symbol, name = symbol.name): Form[] {
  const [first, ...later] = symbol.declarations!;
  const overloads = later.filter((node) => ts.isFunctionDeclaration(node) && descriptionOf(node));
  const alike = Map.groupBy([first, ...overloads], (node) =>
    ts.isFunctionLike(node) ? node.parameters.map(parameterName).join() : '',
  );
  return [...alike.values()].map(([node]) => ({
    signature: signatureOf(name, node),
    description: descriptionOf(node),
  }));
}

function descriptionOf(node: ts.Declaration): string {
  const comment = ts.getJSDocCommentsAndTags(node).findLast(ts.isJSDoc)?.comment;
  return oneLine((ts.getTextOfJSDocComment(comment) ?? '').split(/\n\s*\n/)[0]);
}

function signatureOf(name: string, node: ts.Declaration): string {
  if (ts.isClassDeclaration(node)) return `class ${name}`;
  const type = typeOf(node);
  if (ts.isFunctionLike(node)) {
    const parameters = node.parameters.map(parameterOf).join(', ');
    return `${name}${markOf(node)}(${parameters}): ${cut(type, LONGEST.result)}`;
  }
  if (ts.isTypeAliasDeclaration(node)) {
    const parameters = node.typeParameters?.map(({ name }) => name.text).join(', ');
    const head = parameters ? `${name}<${parameters}>` : name;
    return isPlain(node.type) && type.length <= LONGEST.alias ? `${head} = ${type}` : head;
  }
  return `${name}${markOf(node)}${type && `: ${cut(type, LONGEST.field)}`}`;
}

/** A declaration's type as it is written, less the `| undefined` that its `?` says too. */
export function typeOf(node: ts.Declaration): string {
  const { type } = node as { type?: ts.TypeNode };
  if (!type) return '';
  const isKept = ({ kind }: ts.Node) => !markOf(node) || kind !== ts.SyntaxKind.UndefinedKeyword;
  const members = ts.isUnionTypeNode(type) ? type.types.filter(isKept) : [type];
  const [lone] = members;
  const shown = members.length === 1 && ts.isParenthesizedTypeNode(lone) ? [lone.type] : members;
  const print = (part: ts.Node) =>
    printer.printNode(ts.EmitHint.Unspecified, part, node.getSourceFile());
  return oneLine(shown.map(print).join(' | '))
    .replace(/(\?: \w+) \| undefined/g, '$1')
    .replace(/\bUntyped\b/g, 'any')
    .replaceAll('; }', ' }');
}

function parameterName({ name }: ts.ParameterDeclaration): string {
  return ts.isIdentifier(name) ? name.text : 'options';
}

function parameterOf(node: ts.ParameterDeclaration): string {
  const type = typeOf(node);
  const name = `${node.dotDotDotToken ? '...' : ''}${parameterName(node)}${markOf(node)}`;
  return type && type.length <= LONGEST.parameter ? `${name}: ${type}` : name;
}

function markOf(node: ts.Declaration): string {
  const { questionToken } = node as { questionToken?: ts.Node };
  return questionToken || (ts.isParameter(node) && node.initializer) ? '?' : '';
}

/** Whether a type says what it is, and computes nothing. */
function isPlain(node: ts.Node): boolean {
  if (ts.isConditionalTypeNode(node) || ts.isMappedTypeNode(node)) return false;
  if (ts.isIndexedAccessTypeNode(node)) return false;
  if (ts.isFunctionTypeNode(node) && node.typeParameters) return false;
  return !ts.forEachChild(node, (child) => !isPlain(child));
}

function cut(type: string, limit: number): string {
  if (type.length <= limit) return type;
  const generic = /^(\w+)<.*>$/.exec(type)?.[1];
  return generic ? `${generic}<…>` : '…';
}

import type { Place, ProjectPath } from '../../../model/diagnostic.ts';
import type { NativeCall, NativeRegistries } from '../../../model/native.ts';
import { ts } from '../compiler/ts.ts';
import { Bindings, exportsOf } from './bindings.ts';

const REGISTRIES: Record<string, NativeCall['kind']> = {
  defineQueries: 'query',
  defineMutators: 'mutation',
};
const DEFINITIONS = ['defineQuery', 'defineMutator'];
const MOST_DEPTH = 10;

/** Lists the functions of `defineQueries` and `defineMutators`, without running or type-checking. */
export function readRegistries(texts: [ProjectPath, string][]): NativeRegistries {
  const files = texts.map(([file, text]) =>
    ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true),
  );
  const bindings = new Bindings(files);
  const calls = new Map<string, NativeCall>();
  const unread = new Map<ts.Node, NativeRegistries['unread'][number]>();

  /** Which of Zero's functions is called, also through its `...WithType()` form. */
  const calleeOf = ({ expression }: ts.CallExpression): string => {
    const callee = bindings.resolve(expression);
    if ('imported' in callee) return callee.imported;
    const isMade = ts.isCallExpression(callee) && callee.arguments.length === 0;
    return isMade ? (/^(\w+)WithType$/.exec(calleeOf(callee))?.[1] ?? '') : '';
  };

  const validatorOf = (call: ts.CallExpression): Pick<NativeCall, 'validator'> => {
    if (!DEFINITIONS.includes(calleeOf(call))) return {};
    if (call.arguments.length < 2) return { validator: null };
    const validator = bindings.resolve(call.arguments[0]!);
    return { validator: sourceOf('imported' in validator ? call.arguments[0]! : validator) };
  };

  const skip = (node: ts.Node): void =>
    void unread.set(node, { text: sourceOf(node), place: placeOf(node) });

  const visit = (
    kind: NativeCall['kind'],
    path: string[],
    node: ts.Expression,
    depth: number,
  ): void => {
    const value = bindings.resolve(node);
    const inner = (name: string | undefined, part: ts.Expression): void =>
      visit(kind, name === undefined ? path : [...path, name], part, depth + 1);
    if ('imported' in value || depth > MOST_DEPTH) return skip(node);
    if (ts.isSourceFile(value)) return exportsOf(value).forEach((part, name) => inner(name, part));
    if (ts.isObjectLiteralExpression(value)) {
      for (const property of value.properties) {
        if (ts.isSpreadAssignment(property)) inner(undefined, property.expression);
        else if (ts.isShorthandPropertyAssignment(property)) {
          inner(property.name.text, property.name);
        } else if (ts.isPropertyAssignment(property) && 'text' in property.name) {
          inner(property.name.text, property.initializer);
        } else skip(property);
      }
      return;
    }
    if (!ts.isCallExpression(value)) return skip(node);
    // The base of an override comes first, so the server's own version replaces it.
    if (Object.hasOwn(REGISTRIES, calleeOf(value))) {
      return value.arguments.forEach((part) => inner(undefined, part));
    }
    const isSpread = ts.isSpreadAssignment(node.parent);
    if (path.length === 0 || isSpread) return skip(node);
    const name = path.join('.');
    calls.set(`${kind} ${name}`, { kind, name, ...validatorOf(value), place: placeOf(value) });
  };

  const registries: ts.CallExpression[] = [];
  const search = (node: ts.Node): void => {
    if (ts.isCallExpression(node) && Object.hasOwn(REGISTRIES, calleeOf(node))) {
      registries.push(node);
    } else ts.forEachChild(node, search);
  };
  files.forEach(search);

  const bypasses: NativeRegistries['bypasses'] = [];
  const searchBypasses = (node: ts.Node): void => {
    if (ts.isCallExpression(node) && calleeOf(node) === 'unchecked') {
      bypasses.push({ kind: 'unchecked', place: placeOf(node) });
    } else if (ts.isIdentifier(node) && node.text === 'dbTransaction') {
      bypasses.push({ kind: 'sql', place: placeOf(node) });
    }
    ts.forEachChild(node, searchBypasses);
  };
  files.forEach(searchBypasses);
  for (const call of registries.sort((a, b) => a.arguments.length - b.arguments.length)) {
    visit(REGISTRIES[calleeOf(call)]!, [], call, 0);
  }
  return { calls: [...calls.values()], unread: [...unread.values()], bypasses };
}

function placeOf(node: ts.Node): Place {
  const file = node.getSourceFile();
  const { line, character } = file.getLineAndCharacterOfPosition(node.getStart());
  return { file: file.fileName, line: line + 1, column: character + 1 };
}

/** The same for two spellings that differ in layout, comments, quotes or trailing commas. */
function sourceOf(node: ts.Node): string {
  if (ts.isStringLiteralLike(node)) return JSON.stringify(node.text);
  const parts = node.getChildren().filter((part) => !ts.isJSDoc(part));
  if (parts.length === 0) return node.getText();
  if (parts.at(-1)!.kind === ts.SyntaxKind.CommaToken) parts.pop();
  return parts
    .map(sourceOf)
    .reduce(
      (text, next) =>
        text + (/[,:]$/.test(text) || /\w\0\w/.test(`${text}\0${next}`) ? ' ' : '') + next,
      '',
    );
}

import type { Place, ProjectPath } from '../../../model/diagnostic.ts';
import type { NativeCall, NativeRegistries } from '../../../model/native.ts';
import { bypassAt } from '../app/syntax/effects.ts';
import type { Value } from '../app/syntax/values.ts';
import { ts } from '../compiler/ts.ts';
import { nativeValues } from './nativeValues.ts';

const REGISTRIES: Record<string, NativeCall['kind']> = {
  defineQueries: 'query',
  defineMutators: 'mutation',
};
const DEFINITIONS = ['defineQuery', 'defineMutator'];
const MAX_DEPTH = 10;

/** Lists the functions of `defineQueries` and `defineMutators`, without running or type-checking. */
export function readRegistries(texts: [ProjectPath, string][]): NativeRegistries {
  const { values, files } = nativeValues(texts);
  const calls = new Map<string, NativeCall>();
  const unread = new Map<ts.Node, NativeRegistries['unread'][number]>();
  const parts = new Set<ts.Node>();

  /** Which of Zero's functions is called, also through its `...WithType()` form. */
  const calleeOf = (node: ts.Node): string => {
    if (!ts.isCallExpression(node)) return '';
    const { imported, node: callee } = values.of(node.expression);
    const isMade = ts.isCallExpression(callee) && callee !== node && callee.arguments.length === 0;
    return imported ?? (isMade ? (/^(\w+)WithType$/.exec(calleeOf(callee))?.[1] ?? '') : '');
  };
  const isRegistry = (node: ts.Node): node is ts.CallExpression =>
    Object.hasOwn(REGISTRIES, calleeOf(node));

  const validatorOf = (call: ts.CallExpression): Pick<NativeCall, 'validator'> => {
    if (!DEFINITIONS.includes(calleeOf(call))) return {};
    if (call.arguments.length < 2) return { validator: null };
    const value = values.of(call.arguments[0]!);
    const code = firstCall(value) ?? value.node;
    if (ts.isParameter(code)) return {};
    const isWritten = ts.isExpression(code) && !value.namespace;
    return { validator: sourceOf(isWritten ? code : call.arguments[0]!) };
  };

  const skip = (node: ts.Node): void => {
    unread.set(node, { text: sourceOf(node), place: placeOf(node) });
  };

  const visit = (kind: NativeCall['kind'], path: string[], value: Value, depth: number): void => {
    const { node, namespace, trail } = value;
    const [start] = trail;
    const written = ts.isPropertyAssignment(start) ? start.initializer : start;
    const inner = (name: string | undefined, part: Value): void =>
      visit(kind, name === undefined ? path : [...path, name], part, depth + 1);
    if (depth > MAX_DEPTH) return skip(written);
    if (isRegistry(node)) {
      if (depth > 0) parts.add(node);
      // The base of an override comes first, so the server's own version replaces it.
      return node.arguments.forEach((part) => inner(undefined, values.of(part)));
    }
    if (namespace) return values.parts(value).forEach((part) => inner(part.name, part.value));
    if (ts.isObjectLiteralExpression(node)) {
      for (const property of node.properties) {
        const name = property.name && values.keyOf(property.name);
        if (ts.isSpreadAssignment(property)) inner(undefined, values.of(property.expression));
        else if (name === undefined) skip(property);
        else inner(name, values.of(property));
      }
      return;
    }
    const call = firstCall(value);
    if (!call || path.length === 0 || ts.isSpreadAssignment(start.parent)) return skip(written);
    const name = path.join('.');
    calls.set(`${kind} ${name}`, { kind, name, ...validatorOf(call), place: placeOf(call) });
  };

  const found: ts.CallExpression[] = [];
  const search = (node: ts.Node): void => {
    if (isRegistry(node)) found.push(node);
    else ts.forEachChild(node, search);
  };
  files.forEach(search);

  const bypasses: NativeRegistries['bypasses'] = [];
  const searchBypasses = (node: ts.Node): void => {
    ts.forEachChild(node, searchBypasses);
    const kind = calleeOf(node) === 'unchecked' ? 'unchecked' : bypassAt(values, node);
    if (kind) bypasses.push({ kind, place: placeOf(kind === 'sql' ? memberName(node) : node) });
  };
  files.forEach(searchBypasses);

  for (const call of found.sort((a, b) => a.arguments.length - b.arguments.length)) {
    visit(REGISTRIES[calleeOf(call)]!, [], values.of(call), 0);
  }
  const registries = found.map((call) => {
    const module = values.moduleOf(call.getSourceFile());
    const exported = module && values.parts(module).find(({ value }) => value.node === call);
    const kind = REGISTRIES[calleeOf(call)]!;
    const exportName = exported?.name ?? null;
    return { kind, place: placeOf(call), exportName, isPart: parts.has(call) };
  });
  return { registries, calls: [...calls.values()], unread: [...unread.values()], bypasses };
}

/** The call as it is written. What a helper returns depends on the arguments. */
function firstCall({ trail }: Value): ts.CallExpression | undefined {
  return trail.find(ts.isCallExpression);
}

function memberName(node: ts.Node): ts.Node {
  return ts.isPropertyAccessExpression(node) ? node.name : node;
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

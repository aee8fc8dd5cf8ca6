import { Values } from '../../../../generator/read/app/syntax/values.ts';
import { createCompiler } from '../../../../generator/read/compiler/compiler.ts';
import { placeIn } from '../../../../generator/read/compiler/places.ts';
import { ts } from '../../../../generator/read/compiler/ts.ts';
import type { Place } from '../../../../model/diagnostic.ts';
import { ReadLog } from '../../../../support/log.ts';
import { isPackagePath } from '../../../../support/packages.ts';
import { absolutePath, forwardSlashes } from '../../../../support/paths.ts';
import { type AppView, placeKey, type Snippet } from '../protocol/appView.ts';

type Sources = Pick<AppView, 'sources' | 'snippets'>;

const MAX_SNIPPETS = 20;

/** It keeps the files that did not change from one save to the next. */
const compiler = createCompiler();

/**
 * The code at each place, with the app's own declarations that it uses. It is read with each
 * version, since a file may later hold a rule that is not the one that runs.
 */
export function readSources(root: string, places: Place[]): Sources {
  if (places.length === 0) return { sources: {}, snippets: [] };
  const roots = [...new Set(places.map(({ file }) => file))];
  const request = { root, roots, log: new ReadLog(), baseLib: true, skipPackages: () => true };
  return compiler.withProgram(request, (program) => {
    const values = new Values(program.getTypeChecker(), []);
    const ids = new Map<ts.Node, number>();
    const sources: Sources['sources'] = {};
    for (const place of places) {
      const file = program.getSourceFile(forwardSlashes(absolutePath(root, place.file)));
      const start = file && nodeAt(file, place);
      if (!start) continue;
      sources[placeKey(place)] = withDeclarations(values, start).map((node) => {
        if (!ids.has(node)) ids.set(node, ids.size);
        return ids.get(node)!;
      });
    }
    return { sources, snippets: [...ids.keys()].map((node) => toSnippet(root, node)) };
  });
}

/** The places of all that the page can open. */
export function placesIn({ tables, queries, mutations }: Omit<AppView, keyof Sources>): Place[] {
  const grants = tables.flatMap((it) => [...Object.values(it.grants), ...Object.values(it.can)]);
  const places = [...grants.flat(), ...queries, ...mutations].map((it) => it?.place);
  return [...places, ...tables.map(({ writeHook }) => writeHook)].filter((it) => it !== undefined);
}

/** The outermost node that starts there. A name stands for what it declares. */
function nodeAt(file: ts.SourceFile, { line, column = 1 }: Place): ts.Node | undefined {
  const lineStart = line && file.getLineStarts()[line - 1];
  if (lineStart === undefined) return undefined;
  const position = lineStart + column - 1;
  const find = (node: ts.Node): ts.Node | undefined => {
    if (position < node.pos || position >= node.end) return undefined;
    return node.getStart(file) === position ? node : ts.forEachChild(node, find);
  };
  const found = ts.forEachChild(file, find);
  const isName = found && 'name' in found.parent && found.parent.name === found;
  const node = isName ? found.parent : found;
  return node && (statementOf(node) ?? node);
}

function withDeclarations(values: Values, start: ts.Node): ts.Node[] {
  const found = new Set([start]);
  const visit = (node: ts.Node): void => {
    if (ts.isTypeNode(node)) return;
    const isMemberName = 'name' in node.parent && node.parent.name === node;
    const isUse = ts.isIdentifier(node)
      ? !isMemberName || ts.isShorthandPropertyAssignment(node.parent)
      : ts.isPropertyAccessExpression(node);
    const statement = isUse && values.of(node).trail.map(statementOf).find(Boolean);
    if (statement && isWrittenByHand(statement.getSourceFile())) found.add(statement);
    ts.forEachChild(node, visit);
  };
  // The set grows as it is read.
  for (const node of found) if (found.size < MAX_SNIPPETS) visit(node);
  return [...found];
}

/** The statement at the top of a file that this declaration is, or is part of. */
function statementOf(node: ts.Node): ts.Node | undefined {
  const isVariable = ts.isVariableDeclaration(node);
  const statement = isVariable ? node.parent.parent : node;
  const isDeclared = isVariable || ts.isFunctionDeclaration(node);
  return isDeclared && ts.isSourceFile(statement.parent) ? statement : undefined;
}

function isWrittenByHand({ fileName, isDeclarationFile, text }: ts.SourceFile): boolean {
  const isGenerated = text.slice(0, 500).includes('@generated');
  return !isDeclarationFile && !isPackagePath(fileName) && !isGenerated;
}

function toSnippet(root: string, node: ts.Node): Snippet {
  const file = node.getSourceFile();
  const start = node.getStart(file, true);
  const place = placeIn(root, file, start);
  const indent = /^\s*/.exec(file.text.slice(start - place.column! + 1, start))![0];
  const lines = file.text.slice(start, node.end).split(/\r?\n/);
  const text = lines.map((line) => (line.startsWith(indent) ? line.slice(indent.length) : line));
  return { place, text: text.join('\n') };
}

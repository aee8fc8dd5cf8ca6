import type { Chain } from './statementText.ts';
import { ts } from './ts.ts';

const WHOLE_MODULE: Chain[] = [[]];

/** What a parsed file may use of the module that one of its specifiers names. */
export function usesOfImport(specifier: ts.StringLiteralLike, source: ts.SourceFile): Chain[] {
  // JavaScript also names types in its comments.
  if (!/\.[cm]?tsx?$/.test(source.fileName)) return WHOLE_MODULE;
  const { parent } = specifier;
  if (ts.isImportDeclaration(parent) && specifier.pos >= 0) {
    const { name, namedBindings: named } = parent.importClause ?? {};
    const usesOf = (local: ts.Identifier, ...imported: Chain): Chain[] =>
      (membersIn(source).get(local.text) ?? []).map((members) => [...imported, ...members]);
    const byDefault = name ? usesOf(name, 'default') : [];
    if (!named) return byDefault;
    if (ts.isNamespaceImport(named)) return [...byDefault, ...usesOf(named.name)];
    const byName = named.elements.flatMap((it) =>
      usesOf(it.name, (it.propertyName ?? it.name).text),
    );
    return [...byDefault, ...byName];
  }
  if (ts.isExportDeclaration(parent) && parent.exportClause) {
    const clause = parent.exportClause;
    if (ts.isNamedExports(clause)) {
      return clause.elements.map((it) => [(it.propertyName ?? it.name).text]);
    }
  }
  if (ts.isModuleDeclaration(parent)) {
    // It adds to the module's exports, and has them in scope.
    return [...collectMembers(parent)].flatMap(([name, all]) => all.map((it) => [name, ...it]));
  }
  const type = parent.parent;
  if (type && ts.isImportTypeNode(type) && type.qualifier) return [chainOf(type.qualifier)!];
  return WHOLE_MODULE;
}

const MEMBERS = new WeakMap<ts.SourceFile, Map<string, Chain[]>>();

function membersIn(source: ts.SourceFile): Map<string, Chain[]> {
  if (!MEMBERS.has(source)) MEMBERS.set(source, collectMembers(source));
  return MEMBERS.get(source)!;
}

/** For each name, the members that are taken from it wherever it appears. Scopes are ignored. */
function collectMembers(start: ts.Node): Map<string, Chain[]> {
  const members = new Map<string, Chain[]>();
  const seen = new Set<string>();
  // A stack, as an expression can be nested deeper than calls can.
  const nodes = [start];
  const push = (node: ts.Node): void => {
    nodes.push(node);
  };
  for (let node = nodes.pop(); node; node = nodes.pop()) {
    const chain = chainOf(node);
    if (!chain) {
      if (ts.isPropertyAccessExpression(node)) push(node.expression);
      else if (ts.isPropertyAssignment(node) && ts.isIdentifier(node.name)) push(node.initializer);
      else if (!ts.isImportDeclaration(node)) ts.forEachChild(node, push);
    } else if (seen.size < seen.add(chain.join()).size) {
      const [name, ...rest] = chain as [string, ...Chain];
      members.set(name, [...(members.get(name) ?? []), rest]);
    }
  }
  return members;
}

function chainOf(node: ts.Node): Chain | undefined {
  if (ts.isIdentifier(node)) return [node.text];
  const isAccess = ts.isPropertyAccessExpression(node);
  if (!isAccess && !ts.isQualifiedName(node)) return undefined;
  const chain = chainOf(isAccess ? node.expression : node.left);
  return chain && [...chain, (isAccess ? node.name : node.right).text];
}

import { ts } from '../../compiler/ts.ts';

/** Where an import or a re-export takes its value from. No `name` means the whole module. */
export interface Link {
  specifier: ts.StringLiteralLike;
  name?: string;
}

export function linkOf(node: ts.Node): Link | undefined {
  if (ts.isImportClause(node)) return link(node.parent, 'default');
  if (ts.isNamespaceImport(node)) return link(node.parent.parent);
  if (ts.isNamespaceExport(node)) return link(node.parent);
  if (!ts.isImportOrExportSpecifier(node)) return undefined;
  const statement = ts.isImportSpecifier(node) ? node.parent.parent.parent : node.parent.parent;
  return link(statement, (node.propertyName ?? node.name).text);
}

function link(
  { moduleSpecifier: specifier }: { moduleSpecifier?: ts.Expression },
  name?: string,
): Link | undefined {
  return specifier && ts.isStringLiteralLike(specifier) ? { specifier, name } : undefined;
}

/** The export that a module declares or names itself, leaving `export *` aside. */
export function ownExport(module: ts.Symbol, name: string): ts.Symbol | undefined {
  return module.exports?.get(ts.escapeLeadingUnderscores(name));
}

export function ownExports(module: ts.Symbol): ts.Symbol[] {
  return [...(module.exports?.values() ?? [])].filter(
    ({ flags }) => !(flags & ts.SymbolFlags.ExportStar),
  );
}

export function starExports(module: ts.Symbol): (Link & { typeOnly: boolean })[] {
  const declarations = module.exports?.get(ts.InternalSymbolName.ExportStar)?.declarations ?? [];
  return declarations.filter(ts.isExportDeclaration).flatMap((declaration) => {
    const star = link(declaration);
    return star ? [{ ...star, typeOnly: declaration.isTypeOnly }] : [];
  });
}

import { isPackagePath, packageOf } from '../../../../support/packages.ts';
import { isLibPath } from '../../compiler/sourceFiles.ts';
import { ts } from '../../compiler/ts.ts';
import { targetOf } from '../../types/typeFacts.ts';
import { type Link, linkOf, ownExport, ownExports, starExports } from '../syntax/modules.ts';
import { isFunctionNode, isReference, referencedSymbol } from '../syntax/syntax.ts';

/**
 * Walks every declaration that a type can depend on, to learn what the program still lacks. A
 * missing import reads as `any`, which `keyof` or `Pick` would quietly turn into a wrong type.
 */
export class Reach {
  /** Packages that were left out of the program, and are needed after all. */
  readonly packages = new Set<string>();
  readonly files = new Set<ts.SourceFile>();
  /** Whether an empty interface such as `Config` was met, which any file may fill in. */
  registries = false;
  /** Whether something was not found that the app's `lib` or global declarations may hold. */
  unresolved = false;
  /** The start, and each declaration that it leads to. */
  readonly nodes = new Set<ts.Node>();
  /** What is taken from `packages`. */
  readonly skippedLinks: Link[] = [];
  /** The names of types and of values, and the specifiers of imports, that lead nowhere. */
  readonly deadEnds: ts.Node[] = [];

  readonly #checker: ts.TypeChecker;
  readonly #skipped: ReadonlySet<string>;
  readonly #queue: ts.Node[] = [];

  constructor(checker: ts.TypeChecker, skipped: ReadonlySet<string>) {
    this.#checker = checker;
    this.#skipped = skipped;
  }

  add(start: ts.Node): void {
    this.#enqueue(start);
    // A queue, as a chain of declarations can be longer than the stack is deep.
    for (let node = this.#queue.pop(); node; node = this.#queue.pop()) {
      const file = node.getSourceFile();
      if (isLibPath(file.fileName)) continue;
      this.files.add(file);
      this.registries ||=
        ts.isInterfaceDeclaration(node) && node.members.length === 0 && !node.heritageClauses;
      this.#visit(node);
    }
  }

  #enqueue(node: ts.Node): void {
    if (this.nodes.has(node)) return;
    this.nodes.add(node);
    this.#queue.push(node);
  }

  readonly #visit = (node: ts.Node): void => {
    if (ts.isTypeParameterDeclaration(node) && typeParametersOf(node.parent)) return;
    this.#omittedTypeArguments(node);
    if (ts.isIdentifier(node)) {
      if (isReference(node)) this.#reference(node);
    } else if (ts.isImportTypeNode(node)) {
      this.#importType(node);
    } else if (ts.isBindingElement(node)) {
      this.#enqueue(node.parent.parent);
      ts.forEachChild(node, this.#visit);
    } else if (isFunctionNode(node) && node.type) {
      // With a declared result, the body has no say in the type.
      [...(node.typeParameters ?? []), ...node.parameters, node.type].forEach(this.#visit);
    } else if (ts.isStringLiteralLike(node) && ts.isExportDeclaration(node.parent)) {
      this.#link({ specifier: node });
    } else {
      const link = linkOf(node);
      if (link) this.#link(link);
      else if (!ts.isExportSpecifier(node)) ts.forEachChild(node, this.#visit);
      else this.#symbol(this.#checker.getExportSpecifierLocalTargetSymbol(node));
    }
  };

  /** A default counts only where it is used: Zero's lead to the app's schema, and so to all of it. */
  #omittedTypeArguments(node: ts.Node): void {
    const name = referencedName(node);
    const given = (node as ts.ImportTypeNode).typeArguments?.length ?? 0;
    for (const target of (name && targetOf(name, this.#checker)?.declarations) ?? []) {
      for (const parameter of typeParametersOf(target)?.slice(given) ?? []) {
        if (parameter.default) this.#enqueue(parameter.default);
      }
    }
  }

  #reference(node: ts.Identifier): void {
    const symbol = referencedSymbol(this.#checker, node);
    const [declaration] = symbol?.declarations ?? [];
    if (!declaration) {
      this.deadEnds.push(node);
      if (namesType(node)) this.#notFound(node);
      return;
    }
    // Of a whole module, only the member that is named matters.
    const link = ts.isNamespaceImport(declaration) ? linkOf(declaration) : undefined;
    if (link) this.#link({ ...link, name: accessedName(node.parent) });
    else this.#symbol(symbol);
  }

  #importType({ argument, qualifier, typeArguments }: ts.ImportTypeNode): void {
    typeArguments?.forEach(this.#visit);
    if (!ts.isLiteralTypeNode(argument) || !ts.isStringLiteralLike(argument.literal)) return;
    let first = qualifier;
    while (first && ts.isQualifiedName(first)) first = first.left;
    this.#link({ specifier: argument.literal, name: first?.text });
  }

  #link(link: Link): void {
    if (!this.#follow(link, new Set())) this.deadEnds.push(link.specifier);
  }

  /** False when the module is not there, or has no such export. */
  #follow({ specifier, name }: Link, seen: Set<ts.Symbol>): boolean {
    const module = this.#checker.getSymbolAtLocation(specifier);
    if (!module) {
      const packageName = packageOf(specifier.text);
      if (!this.#skipped.has(packageName)) {
        this.#notFound(specifier);
        return false;
      }
      this.packages.add(packageName);
      this.skippedLinks.push({ specifier, name });
      return true;
    }
    if (seen.has(module)) return false;
    seen.add(module);
    const own = name === undefined ? undefined : (ownExport(module, name) ?? commonJs(module));
    if (own) {
      this.#symbol(own);
      return true;
    }
    if (name === undefined) ownExports(module).forEach((symbol) => this.#symbol(symbol));
    const found = starExports(module).map((star) => this.#follow({ ...star, name }, seen));
    return name === undefined || found.includes(true);
  }

  #notFound(node: ts.Node): void {
    this.unresolved ||= !isPackagePath(node.getSourceFile().fileName);
  }

  #symbol(symbol: ts.Symbol | undefined): void {
    // Augmentations are merged into the exported symbol, not into the one a module sees inside.
    const merged = symbol && this.#checker.getExportSymbolOfSymbol(symbol);
    // That one lacks a value which shares the name of an exported type, and is not exported itself.
    for (const it of [symbol, merged]) it?.declarations?.forEach((node) => this.#enqueue(node));
  }
}

/** Those of an alias or an interface, whose constraints never change what it stands for. */
function typeParametersOf(node: ts.Node): readonly ts.TypeParameterDeclaration[] | undefined {
  const isNamedType = ts.isTypeAliasDeclaration(node) || ts.isInterfaceDeclaration(node);
  return isNamedType ? node.typeParameters : undefined;
}

function referencedName(node: ts.Node): ts.Node | undefined {
  if (ts.isTypeReferenceNode(node)) return node.typeName;
  if (ts.isImportTypeNode(node)) return node.qualifier;
  return ts.isExpressionWithTypeArguments(node) ? node.expression : undefined;
}

function accessedName(node: ts.Node): string | undefined {
  if (ts.isQualifiedName(node)) return node.right.text;
  return ts.isPropertyAccessExpression(node) ? node.name.text : undefined;
}

function commonJs(module: ts.Symbol): ts.Symbol | undefined {
  return module.exports?.get(ts.InternalSymbolName.ExportEquals);
}

function namesType({ parent }: ts.Identifier): boolean {
  if (ts.isTypeReferenceNode(parent)) return !ts.isConstTypeReference(parent);
  return (
    ts.isQualifiedName(parent) ||
    ts.isTypeQueryNode(parent) ||
    ts.isExpressionWithTypeArguments(parent)
  );
}

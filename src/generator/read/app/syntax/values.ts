import { packageOf } from '../../../../support/packages.ts';
import { ts } from '../../compiler/ts.ts';
import { type Link, linkOf, ownExport, ownExports, starExports } from './modules.ts';
import { isFunctionNode, isWrapper, returnedExpressions, symbolInScope } from './syntax.ts';

/** What an expression stands for, as far as syntax can tell. */
export interface Value {
  /** Where the search ended: the code that makes the value, or what could not be followed. */
  node: ts.Node;
  /** Every node on the way, from the one that was asked about to `node`. */
  trail: [ts.Node, ...ts.Node[]];
  /** Set for a function or type of Zero or of this package, whatever the app calls it. */
  library?: string;
  /** The name that it is exported under, when it comes from a module that is not read. */
  imported?: string | undefined;
  /** Set for `import * as`: a module of the app, or the names that matter in a library. */
  namespace?: ts.Symbol | string[];
}

/** A property of an object, or a part of it whose properties syntax cannot list. */
export type Member = { name: string; value: Value } | { name?: undefined; value: Value };

const OWN_EXPORTS = [
  'mutations',
  'serverWhere',
  'where',
  'zql',
  'definePolicies',
  'defineWriteHooks',
  'via',
  'unchecked',
  'TableInsertRow',
  'TableUpdateRow',
];
const ZERO_EXPORTS = ['table', 'string', 'number', 'boolean', 'json', 'enumeration', 'Row'];

/**
 * Follows names to their definitions without asking for a single type: the type of a query or of a
 * `mutations(...)` call costs far more than everything else that is read.
 */
export class Values {
  readonly #checker: ts.TypeChecker;
  readonly #ownNames: string[];
  readonly #known = new Map<ts.Node, Value>();

  constructor(checker: ts.TypeChecker, ownNames: string[]) {
    this.#checker = checker;
    this.#ownNames = ownNames;
  }

  of(node: ts.Node): Value {
    let value = this.#known.get(node);
    if (value) return value;
    value = { node, trail: [node] };
    // Stored first, so that a definition that refers to itself ends here.
    this.#known.set(node, value);
    const next = this.#follow(node);
    value = next
      ? { ...next, trail: [node, ...next.trail] }
      : { ...value, imported: this.#importedName(node) };
    this.#known.set(node, value);
    return value;
  }

  text(node: ts.Node | undefined): string | undefined {
    const end = node && this.of(node).node;
    return end && ts.isStringLiteralLike(end) ? end.text : undefined;
  }

  /** What declares a name. Unlike `of`, this follows nothing, and so loads nothing. */
  declarationOf(name: ts.Identifier): ts.Node | undefined {
    return declarationOf(symbolInScope(this.#checker, name));
  }

  /** All that a file exports, as `import * as` would give it. Undefined when it is no module. */
  moduleOf(file: ts.SourceFile): Value | undefined {
    const namespace = this.#checker.getSymbolAtLocation(file);
    return namespace && { node: file, trail: [file], namespace };
  }

  /** The library function whose call makes this value. */
  madeBy({ node }: Value): string | undefined {
    return ts.isCallExpression(node) ? this.of(node.expression).library : undefined;
  }

  exported(module: ts.Symbol, name: string, seen = new Set<ts.Symbol>()): Value | undefined {
    const own = ownExport(module, name);
    if (own || name === 'default' || seen.has(module)) return this.#ofSymbol(own);
    seen.add(module);
    for (const { specifier, typeOnly } of starExports(module)) {
      const value = typeOnly ? undefined : this.#linked({ specifier, name }, seen);
      if (value) return value;
    }
    return undefined;
  }

  /** An object's own members, in source order. A spread is one member without a name. */
  parts(value: Value): Member[] {
    const { node, namespace } = value;
    if (namespace) return Array.isArray(namespace) ? [] : this.#exports(namespace, new Set());
    if (!ts.isObjectLiteralExpression(node)) return [{ value }];
    const parts = node.properties.map((property): Member | undefined => {
      if (ts.isSpreadAssignment(property)) return { value: this.of(property.expression) };
      const name = this.keyOf(property.name);
      return name === undefined ? undefined : { name, value: this.of(property) };
    });
    return parts.every((part) => part !== undefined) ? parts : [{ value }];
  }

  /** The members with every spread opened that can be. A later one replaces an earlier one. */
  members(value: Value, seen = new Set<ts.Node>()): Member[] {
    if (seen.has(value.node)) return [{ value }];
    const inner = new Set(seen).add(value.node);
    return this.parts(value).flatMap((part) =>
      part.name === undefined ? this.members(part.value, inner) : [part],
    );
  }

  member(owner: Value, name: string | undefined): Value | undefined {
    const { node, namespace } = owner;
    if (name === undefined) return undefined;
    if (Array.isArray(namespace)) return libraryValue(node, namespace, name);
    if (namespace) return this.exported(namespace, name);
    if (!ts.isObjectLiteralExpression(node)) return undefined;
    for (const property of node.properties.toReversed()) {
      const key = property.name && this.keyOf(property.name);
      if (key === name) return this.of(property);
      if (key !== undefined) continue;
      const last = this.members(owner).findLast((member) => (member.name ?? name) === name);
      return last?.name === undefined ? undefined : last.value;
    }
    return undefined;
  }

  #exports(module: ts.Symbol, seen: Set<ts.Symbol>): Member[] {
    if (seen.has(module)) return [];
    seen.add(module);
    const starred = starExports(module).flatMap(({ specifier, typeOnly }): Member[] => {
      if (typeOnly) return [];
      const target = this.#linked({ specifier })?.namespace;
      if (!target) return [{ value: this.of(specifier) }];
      if (Array.isArray(target)) return [];
      return this.#exports(target, seen).filter(({ name }) => name !== 'default');
    });
    const own = ownExports(module).flatMap((symbol): Member[] => {
      const value = this.#ofSymbol(symbol);
      return value && !isType(value) ? [{ name: symbol.name, value }] : [];
    });
    return [...starred, ...own];
  }

  #follow(node: ts.Node): Value | undefined {
    if (isWrapper(node) || ts.isExportAssignment(node)) return this.of(node.expression);
    if (ts.isIdentifier(node)) return this.#ofSymbol(symbolInScope(this.#checker, node));
    if (ts.isPropertyAssignment(node)) return this.of(node.initializer);
    if (ts.isShorthandPropertyAssignment(node)) return this.of(node.name);
    if (ts.isCallExpression(node)) return this.#resultOf(node);
    if (ts.isPropertyAccessExpression(node)) {
      return this.member(this.of(node.expression), node.name.text);
    }
    if (ts.isElementAccessExpression(node)) {
      return this.member(this.of(node.expression), this.text(node.argumentExpression));
    }
    if (ts.isVariableDeclaration(node)) return node.initializer && this.of(node.initializer);
    if (ts.isBindingElement(node)) {
      if (node.dotDotDotToken || !ts.isObjectBindingPattern(node.parent)) return undefined;
      return this.member(this.of(node.parent.parent), this.keyOf(node.propertyName ?? node.name));
    }
    const link = linkOf(node);
    if (link) return this.#linked(link);
    if (!ts.isExportSpecifier(node)) return undefined;
    return this.#ofSymbol(this.#checker.getExportSpecifierLocalTargetSymbol(node));
  }

  #importedName(node: ts.Node): string | undefined {
    if (!ts.isPropertyAccessExpression(node)) return linkOf(node)?.name;
    const owner = this.of(node.expression);
    const link = linkOf(owner.node);
    const isWhole = link && (link.name ?? 'default') === 'default';
    return isWhole || Array.isArray(owner.namespace) ? node.name.text : undefined;
  }

  /** Sees through a helper that returns one expression, whose type is the same for every call. */
  #resultOf(call: ts.CallExpression): Value | undefined {
    const { node } = this.of(call.expression);
    if (!isFunctionNode(node) || node.type || node.typeParameters) return undefined;
    const [result, ...others] = returnedExpressions(node);
    const isAsync = ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Async;
    return result && others.length === 0 && !isAsync ? this.of(result) : undefined;
  }

  #linked({ specifier, name }: Link, seen?: Set<ts.Symbol>): Value | undefined {
    const namespace =
      this.#libraryNames(specifier.text) ?? this.#checker.getSymbolAtLocation(specifier);
    if (!namespace) return undefined;
    if (name === undefined) return { node: specifier, trail: [specifier], namespace };
    return Array.isArray(namespace)
      ? libraryValue(specifier, namespace, name)
      : this.exported(namespace, name, seen);
  }

  #libraryNames(specifier: string): string[] | undefined {
    if (specifier === '@rocicorp/zero') return ZERO_EXPORTS;
    return this.#ownNames.includes(packageOf(specifier)) ? OWN_EXPORTS : undefined;
  }

  #ofSymbol(symbol: ts.Symbol | undefined): Value | undefined {
    const declaration = declarationOf(symbol);
    return declaration && this.of(declaration);
  }

  keyOf(name: ts.PropertyName | ts.BindingName): string | undefined {
    if (ts.isComputedPropertyName(name)) return this.text(name.expression);
    return 'text' in name ? name.text : undefined;
  }
}

function declarationOf(symbol: ts.Symbol | undefined): ts.Node | undefined {
  const all = symbol?.declarations ?? [];
  return (
    all.find((node) => isFunctionNode(node) && node.body) ?? symbol?.valueDeclaration ?? all[0]
  );
}

function libraryValue(node: ts.Node, names: string[], name: string): Value | undefined {
  // Zero also offers its column builders as `column.string` and so on.
  if (names === ZERO_EXPORTS && name === 'column') return { node, trail: [node], namespace: names };
  return names.includes(name) ? { node, trail: [node], library: name, imported: name } : undefined;
}

function isType({ node, trail }: Value): boolean {
  return (
    ts.isTypeAliasDeclaration(node) ||
    ts.isInterfaceDeclaration(node) ||
    trail.some(ts.isTypeOnlyImportOrExportDeclaration)
  );
}

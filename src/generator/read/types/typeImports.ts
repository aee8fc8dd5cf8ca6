import type { TypeImport } from '../../../model/shape.ts';
import { projectPath } from '../../../support/paths.ts';
import { ts } from '../compiler/ts.ts';
import { authorOf, declaredName, followAlias, specifiersIn } from './typeFacts.ts';

/** An import, and the `.Name` of each namespace member that leads from it to the symbol. */
export type ImportedName = [TypeImport, ...string[]];

/** Clients compile without Drizzle, so its types are always written out. */
const NEVER_IMPORTED = /^drizzle-/;

/** Finds how a generated file can import a symbol: never through the app's path aliases. */
export function createImportFinder(
  program: ts.Program,
  root: string,
): (symbol: ts.Symbol) => ImportedName | undefined {
  const checker = program.getTypeChecker();
  let packageExports: Map<ts.Symbol, TypeImport> | undefined;

  function exportsOf(module: ts.Symbol, from: TypeImport['from']): [ts.Symbol, TypeImport][] {
    const assigned = module.exports?.get(ts.InternalSymbolName.ExportEquals);
    const exported = [...checker.getExportsOfModule(module), ...(assigned ? [assigned] : [])];
    const entries = exported.map((symbol): [ts.Symbol, TypeImport] => {
      const target = followAlias(symbol, checker);
      if (symbol !== assigned && symbol.name !== 'default') {
        return [target, { kind: 'import', name: symbol.name, from }];
      }
      return [target, { kind: 'import', name: declaredName(target), default: true, from }];
    });
    // The last entry for a symbol wins, and that should be the one under its own name.
    const isOwn = ([target, it]: [ts.Symbol, TypeImport]): number => +(it.name === target.name);
    return entries.sort((a, b) => isOwn(a) - isOwn(b));
  }

  /** Only what the app itself imports is sure to be installed where the app can reach it. */
  function findPackageExports(): Map<ts.Symbol, TypeImport> {
    const modules = new Map<string, ts.Symbol>();
    for (const source of program.getSourceFiles()) {
      if (authorOf(source, program) !== 'app' || program.isSourceFileFromExternalLibrary(source)) {
        continue;
      }
      for (const specifier of specifiersIn(source)) {
        const module = checker.getSymbolAtLocation(specifier);
        if (module && isPackageImport(specifier.text, module)) modules.set(specifier.text, module);
      }
    }
    const longestFirst = [...modules].sort(([a], [b]) => b.length - a.length || (a < b ? 1 : -1));
    return new Map(longestFirst.flatMap(([name, module]) => exportsOf(module, { package: name })));
  }

  function isPackageImport(specifier: string, { declarations = [] }: ts.Symbol): boolean {
    if (/^[./#]/.test(specifier) || NEVER_IMPORTED.test(specifier)) return false;
    return declarations.some((it) => program.isSourceFileFromExternalLibrary(it.getSourceFile()));
  }

  function find(symbol: ts.Symbol): ImportedName | undefined {
    const declaration = symbol.declarations?.[0];
    if (!declaration) return undefined;
    packageExports ??= findPackageExports();
    const direct = packageExports.get(symbol) ?? fromAppFile(symbol, declaration.getSourceFile());
    if (direct) return [direct];
    const container = ts.findAncestor(declaration.parent, isContainer);
    const parent = container && checker.getSymbolAtLocation(container.name);
    const outer = parent?.exports?.has(symbol.escapedName) ? find(parent) : undefined;
    return outer && /^[\w$]+$/.test(symbol.name) ? [...outer, `.${symbol.name}`] : undefined;
  }

  function fromAppFile(symbol: ts.Symbol, source: ts.SourceFile): TypeImport | undefined {
    const module = authorOf(source, program) === 'app' && checker.getSymbolAtLocation(source);
    if (!module) return undefined;
    return new Map(exportsOf(module, { file: projectPath(root, source.fileName) })).get(symbol);
  }

  return find;
}

function isContainer(node: ts.Node): node is ts.ModuleDeclaration | ts.EnumDeclaration {
  return ts.isEnumDeclaration(node) || (ts.isModuleDeclaration(node) && ts.isIdentifier(node.name));
}

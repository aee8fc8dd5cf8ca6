import path from 'node:path';
import { packageOf, readPackage } from '../../../support/packages.ts';
import { ancestors } from '../../../support/paths.ts';
import { ts } from '../compiler/ts.ts';
import { authorOf } from '../types/typeFacts.ts';

const SCHEMA_LIBRARIES = new Set(['arktype', 'effect', 'valibot', 'zod', '@rocicorp/zero']);
const SERVER_PATH = /(?:^|[/.])server(?:[/.]|$)/;

/**
 * Clients load the validators too. This gives what importing `file` would add to the code that
 * they load with `user`, if that may be a server's: any package, or a file that is named so.
 */
export function serverImport(
  file: ts.SourceFile,
  user: ts.SourceFile,
  program: ts.Program,
  nameOf: (file: ts.SourceFile) => string,
): string | undefined {
  const loaded = modulesFrom(user, program, isUsedAsValue);
  const packages = [...loaded].filter((it) => typeof it === 'string').map(packageOf);
  const isBuilt = file.isDeclarationFile || authorOf(file, program) !== 'app';
  for (const module of isBuilt
    ? dependenciesOf(file, packages)
    : modulesFrom(file, program, () => true)) {
    if (loaded.has(module)) continue;
    const name = typeof module === 'string' ? module : nameOf(module);
    const isKnown = SCHEMA_LIBRARIES.has(packageOf(name)) || packages.includes(packageOf(name));
    if (SERVER_PATH.test(name) || (typeof module === 'string' && !isKnown)) return name;
  }
  return undefined;
}

/** A built package does not show its imports, so it is judged by all that it depends on. */
function dependenciesOf({ fileName }: ts.SourceFile, loaded: string[]): string[] {
  const manifest = ancestors(path.dirname(fileName))
    .map(readPackage)
    .find((it) => it?.name);
  if (!manifest || loaded.includes(manifest.name!)) return [];
  return Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies });
}

/** The app's files that loading a file loads, and the specifiers of everything else. */
function modulesFrom(
  start: ts.SourceFile,
  program: ts.Program,
  counts: (name: ts.Identifier) => boolean,
): Set<ts.SourceFile | string> {
  const modules = new Set<ts.SourceFile | string>([start]);
  for (const module of modules) {
    for (const statement of typeof module === 'string' ? [] : module.statements) {
      const specifier = loadedBy(statement, counts);
      if (!specifier || !ts.isStringLiteral(specifier)) continue;
      const target = program.getTypeChecker().getSymbolAtLocation(specifier)?.valueDeclaration;
      const isOwn = target && ts.isSourceFile(target) && authorOf(target, program) === 'app';
      modules.add(isOwn && !target.isDeclarationFile ? target : specifier.text);
    }
  }
  return modules;
}

function loadedBy(node: ts.Node, counts: (name: ts.Identifier) => boolean): ts.Node | undefined {
  if (ts.isExportDeclaration(node)) return node.isTypeOnly ? undefined : node.moduleSpecifier;
  if (!ts.isImportDeclaration(node) || node.importClause?.isTypeOnly) return undefined;
  if (!node.importClause) return node.moduleSpecifier;
  const { name, namedBindings: bindings } = node.importClause;
  const named = bindings && ts.isNamedImports(bindings) ? bindings.elements : [bindings];
  const names = [
    name,
    ...named.map((it) => (it && ts.isTypeOnlyImportDeclaration(it) ? undefined : it?.name)),
  ];
  return names.some((it) => it && counts(it)) ? node.moduleSpecifier : undefined;
}

/** Bundlers drop an import whose names are used only in types. */
function isUsedAsValue(name: ts.Identifier): boolean {
  const isUse = (node: ts.Node): boolean | undefined => {
    const isType =
      ts.isTypeNode(node) || ts.isTypeAliasDeclaration(node) || ts.isInterfaceDeclaration(node);
    if (isType || ts.isImportDeclaration(node)) return false;
    if (!ts.isIdentifier(node)) return ts.forEachChild(node, isUse);
    const isLabel = 'name' in node.parent && node.parent.name === node;
    return node.text === name.text && (!isLabel || ts.isShorthandPropertyAssignment(node.parent));
  };
  return Boolean(isUse(name.getSourceFile()));
}

import type { Reference, TypeImport } from '../../../model/shape.ts';
import { packageOf, readPackage } from '../../../support/packages.ts';
import { projectPath } from '../../../support/paths.ts';
import { packageEntries } from '../compiler/packageEntries.ts';
import { packageFolder, typesPackage } from '../compiler/packageFolders.ts';
import { isVirtual } from '../compiler/sourceFiles.ts';
import { ts } from '../compiler/ts.ts';
import { authorOf, declaredName, followAlias, specifiersIn } from './typeFacts.ts';

/** Clients compile without Drizzle, so its types are always written out. */
const NEVER_IMPORTED = /^drizzle-/;

interface Export {
  target: ts.Symbol;
  imported: TypeImport;
  module: ts.Symbol;
  isTypeOnly: boolean;
}

/** `nested` also looks inside a module that another exports as a whole, as Effect does its own. */
export type Search = 'type' | 'nested' | 'value';

/** Finds how a generated file can import a symbol: never through the app's path aliases. */
export class ImportFinder {
  readonly #program: ts.Program;
  readonly #checker: ts.TypeChecker;
  readonly #root: string;
  readonly #output: string;
  readonly #modules = new WeakMap<TypeImport, ts.Symbol>();
  #packageExports: Map<ts.Symbol, Export[]> | undefined;
  #aliases: Map<ts.Type, ts.Symbol> | undefined;

  /** `output` is the absolute path of the file that will import. */
  constructor(program: ts.Program, root: string, output: string) {
    this.#program = program;
    this.#checker = program.getTypeChecker();
    this.#root = root;
    this.#output = output;
  }

  find(symbol: ts.Symbol, search: Search = 'type'): Reference | undefined {
    const declaration = symbol.declarations?.[0];
    if (!declaration) return undefined;
    const source = declaration.getSourceFile();
    const fits = (it: Export): boolean => search !== 'value' || !it.isTypeOnly;
    const all = this.#inPackages().get(symbol)?.filter(fits) ?? [];
    // A value comes by the longest specifier, which loads the least.
    const direct =
      (search === 'value' ? all[0] : all.at(-1)) ??
      [...this.#inAppFile(source), ...this.#inEntries(source)].findLast(
        (it) => it.target === symbol && fits(it),
      );
    if (direct) {
      this.#modules.set(direct.imported, direct.module);
      return [direct.imported];
    }
    const container = ts.findAncestor(declaration.parent, isContainer);
    const outerName = container?.name ?? (search === 'type' ? undefined : source);
    const parent = outerName && this.#checker.getSymbolAtLocation(outerName);
    const isMember = parent?.exports?.has(symbol.escapedName) && parent !== symbol;
    const outer = isMember ? this.find(parent!, search) : undefined;
    return outer && /^[\w$]+$/.test(symbol.name) ? [...outer, `.${symbol.name}`] : undefined;
  }

  /** The file that an import loads. */
  fileOf([imported]: Reference): ts.SourceFile {
    return this.#modules.get(imported)!.declarations![0]!.getSourceFile();
  }

  /** An alias of the app's for a type that has lost its name, as `typeof UserId.Type` does. */
  alias(type: ts.Type): Reference | undefined {
    this.#aliases ??= new Map(
      this.#program
        .getSourceFiles()
        .filter((source) => !isVirtual(source))
        .flatMap((source) => this.#inAppFile(source))
        .filter(({ target }) => target.declarations?.some(isPlainAlias))
        .map(({ target }) => [this.#checker.getDeclaredTypeOfSymbol(target), target] as const)
        .reverse(),
    );
    const symbol = this.#aliases.get(type);
    return symbol && this.find(symbol);
  }

  #exportsOf(module: ts.Symbol, from: TypeImport['from']): Export[] {
    const assigned = module.exports?.get(ts.InternalSymbolName.ExportEquals);
    const exported = [...this.#checker.getExportsOfModule(module), ...(assigned ? [assigned] : [])];
    const entries = exported.map((symbol): Export => {
      const target = followAlias(symbol, this.#checker);
      const isNamed = symbol !== assigned && symbol.name !== 'default';
      const imported: TypeImport = isNamed
        ? { kind: 'import', name: symbol.name, from }
        : { kind: 'import', name: declaredName(target), default: true, from };
      const isTypeOnly = !this.#checker.getTypeOfSymbol(module).getProperty(symbol.name);
      return { target, imported, module, isTypeOnly };
    });
    // The last entry for a symbol wins, and that should be the one under its own name.
    const isOwn = ({ target, imported }: Export): number => +(imported.name === target.name);
    return entries.sort((a, b) => isOwn(a) - isOwn(b));
  }

  #inAppFile(source: ts.SourceFile): Export[] {
    const isOwn = authorOf(source, this.#program) === 'app';
    const module = isOwn && this.#checker.getSymbolAtLocation(source);
    return module
      ? this.#exportsOf(module, { file: projectPath(this.#root, source.fileName) })
      : [];
  }

  #inEntries(source: ts.SourceFile): Export[] {
    if (authorOf(source, this.#program) !== 'app') return [];
    return [...packageEntries(source.fileName, this.#output)].flatMap(([specifier, file]) => {
      const entry = this.#program.getSourceFile(file);
      const module = entry && this.#checker.getSymbolAtLocation(entry);
      return module ? this.#exportsOf(module, { package: specifier }) : [];
    });
  }

  /** What the packages that the app itself imports export, by the longest specifier first. */
  #inPackages(): Map<ts.Symbol, Export[]> {
    if (this.#packageExports) return this.#packageExports;
    const program = this.#program;
    const modules = new Map<string, ts.Symbol>();
    for (const source of program.getSourceFiles()) {
      if (authorOf(source, program) !== 'app') continue;
      for (const specifier of specifiersIn(source)) {
        const module = !modules.has(specifier.text) && this.#checker.getSymbolAtLocation(specifier);
        if (module && this.#isImportable(specifier.text, module, source)) {
          modules.set(specifier.text, module);
        }
      }
    }
    this.#packageExports = new Map();
    for (const [name, module] of [...modules].sort(
      ([a], [b]) => b.length - a.length || (a < b ? 1 : -1),
    )) {
      for (const it of this.#exportsOf(module, { package: name })) {
        this.#packageExports.set(it.target, [...(this.#packageExports.get(it.target) ?? []), it]);
      }
    }
    return this.#packageExports;
  }

  /** The output may be in another package than `importer`, with other dependencies. */
  #isImportable(
    specifier: string,
    { declarations = [] }: ts.Symbol,
    importer: ts.SourceFile,
  ): boolean {
    if (/^[./#]/.test(specifier) || NEVER_IMPORTED.test(specifier)) return false;
    const files = declarations.map((it) => it.getSourceFile());
    if (!files.some((it) => this.#program.isSourceFileFromExternalLibrary(it))) return false;
    return getsSamePackage(specifier, this.#output, importer.fileName);
  }
}

/** Whether two files get the same version of a package, and of its types. */
export function getsSamePackage(specifier: string, first: string, second: string): boolean {
  const versionsFor = (file: string): string =>
    [packageOf(specifier), typesPackage(packageOf(specifier))]
      .map((name) => packageFolder(name, file))
      .map((folder) => folder && `v${readPackage(folder)?.version}`)
      .join();
  return versionsFor(first) === versionsFor(second);
}

function isContainer(node: ts.Node): node is ts.ModuleDeclaration | ts.EnumDeclaration {
  return ts.isEnumDeclaration(node) || (ts.isModuleDeclaration(node) && ts.isIdentifier(node.name));
}

function isPlainAlias(node: ts.Node): boolean {
  return ts.isTypeAliasDeclaration(node) && !node.typeParameters;
}

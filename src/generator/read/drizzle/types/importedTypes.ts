import path from 'node:path';
import type { Reference, TypeImport } from '../../../../model/shape.ts';
import type { ImportedType } from '../../../../model/table.ts';
import { Reach } from '../../app/program/reach.ts';
import { linkOf } from '../../app/syntax/modules.ts';
import { ts } from '../../compiler/ts.ts';
import { leftmost } from '../../types/flaws.ts';
import { authorOf, followAlias } from '../../types/typeFacts.ts';
import { getsSamePackage, ImportFinder } from '../../types/typeImports.ts';
import { OutputReach } from './outputReach.ts';
import type { Question } from './question.ts';
import { SCHEMA_PACKAGES, type SkippedPackages } from './skippedPackages.ts';

type Parts = ImportedType['parts'];

export interface OutputPlace {
  root: string;
  /** The absolute path of the file that will import. */
  output: string;
  /** All that this run generates, from which that file cannot import. */
  generated: string[];
}

/** Names a `$type` that depends on a package, in a program that has left the packages out. */
export class ImportedTypes {
  readonly #program: ts.Program;
  readonly #checker: ts.TypeChecker;
  readonly #packages: SkippedPackages;
  readonly #place: OutputPlace;
  readonly #imports: ImportFinder;
  readonly #outputReach: OutputReach;

  constructor(program: ts.Program, packages: SkippedPackages, place: OutputPlace) {
    this.#program = program;
    this.#checker = program.getTypeChecker();
    this.#packages = packages;
    this.#place = place;
    this.#imports = new ImportFinder(program, place.root, place.output);
    this.#outputReach = new OutputReach(program, packages, place.output);
  }

  reachOf(node: ts.TypeNode): Reach {
    const reach = new Reach(this.#checker, this.#packages.names);
    reach.add(node);
    return reach;
  }

  /** Undefined when the type has to be worked out after all, which also words any error in it. */
  of(question: Question, node: ts.TypeNode, reach: Reach): ImportedType | undefined {
    const exports = this.#isSound(reach) ? this.#namedTypes(reach) : undefined;
    const parts = exports && this.#textOf(node);
    return parts && { ...forColumn(parts, node, question), exports };
  }

  #isSound({ skippedLinks, packages, deadEnds, files }: Reach): boolean {
    const isGlobal = (node: ts.Node): boolean =>
      ts.isIdentifier(node) && (node.text in globalThis || node.text === 'const');
    const isReadable = (file: ts.SourceFile): boolean =>
      !this.#place.generated.includes(path.resolve(file.fileName)) &&
      this.#program.getSyntacticDiagnostics(file).length === 0;
    return (
      packages.size > 0 &&
      ![...packages].some((name) => SCHEMA_PACKAGES.test(name)) &&
      deadEnds.every(isGlobal) &&
      [...files].every(isReadable) &&
      skippedLinks.every((link) => this.#packages.exports(link))
    );
  }

  /** Written out, each of these would be exported from the schema file, and so it must stay. */
  #namedTypes({ nodes }: Reach): TypeImport[] | undefined {
    const found: TypeImport[] = [];
    for (const node of nodes) {
      if (authorOf(node, this.#program) !== 'app') continue;
      // Only written out as an alias does an interface count as JSON.
      if (ts.isInterfaceDeclaration(node)) return undefined;
      if (!ts.isTypeAliasDeclaration(node)) continue;
      const symbol = !node.typeParameters && this.#checker.getSymbolAtLocation(node.name);
      const reference = symbol ? this.#appReference(symbol) : undefined;
      if (reference?.length === 1) found.push(reference[0]);
      else if (!isInferred(node.type)) return undefined;
    }
    return found;
  }

  /** The type as it is written, with an import for each name in it. */
  #textOf(start: ts.TypeNode): Parts | undefined {
    const { text } = start.getSourceFile();
    const parts: Parts = [];
    let at = start.getStart();
    const passTo = (end: number): void => {
      parts.push(text.slice(at, end).replace(/\r/g, ''));
    };
    const hasGap = (node: ts.Node): boolean => {
      if (ts.isImportTypeNode(node) || ts.isComputedPropertyName(node)) return true;
      const name = ts.isTypeReferenceNode(node)
        ? node.typeName
        : ts.isTypeQueryNode(node) && node.exprName;
      if (name && !this.#isTypeParameter(name)) {
        const reference = this.#reference(name);
        if (!reference) return true;
        passTo(name.getStart());
        parts.push(...reference);
        at = name.end;
      }
      return Boolean(ts.forEachChild(node, (child) => child !== name && hasGap(child)));
    };
    if (hasGap(start)) return undefined;
    passTo(start.end);
    return parts.filter((part) => part !== '');
  }

  #isTypeParameter(name: ts.Node): boolean {
    return Boolean(
      (this.#checker.getSymbolAtLocation(name)?.flags ?? 0) & ts.SymbolFlags.TypeParameter,
    );
  }

  #reference(name: ts.Node): Parts | undefined {
    const symbol = this.#checker.getSymbolAtLocation(leftmost(name));
    const declaration = symbol?.declarations?.[0];
    if (!symbol || !declaration) return undefined;
    if (authorOf(declaration, this.#program) === 'lib') return [name.getText()];

    const [first, ...members] = name.getText().split('.');
    const link = linkOf(declaration);
    if (!link || !this.#packages.has(link.specifier)) {
      const isWhole = link && link.name === undefined;
      const target = isWhole ? this.#checker.getSymbolAtLocation(name) : symbol;
      const reference = target && this.#appReference(followAlias(target, this.#checker));
      return reference && [...reference, ...(isWhole ? [] : members.map((it) => `.${it}`))];
    }
    const { text: specifier } = link.specifier;
    const exported = link.name ?? members.shift();
    const importer = declaration.getSourceFile().fileName;
    if (!exported || !getsSamePackage(specifier, this.#place.output, importer)) return undefined;
    const from = { package: specifier };
    const imported: TypeImport =
      exported === 'default'
        ? { kind: 'import', name: first!, default: true, from }
        : { kind: 'import', name: exported, from };
    return [imported, ...members.map((it) => `.${it}`)];
  }

  #appReference(symbol: ts.Symbol): Reference | undefined {
    const reference = this.#imports.find(symbol);
    if (!reference || 'package' in reference[0].from) return reference;
    return this.#outputReach.canImport(this.#imports.fileOf(reference)) ? reference : undefined;
  }
}

/** What `typeof S.Type`, `z.infer<typeof S>` and their like give does not bear the alias's name. */
function isInferred(node: ts.TypeNode): boolean {
  if (ts.isTypeReferenceNode(node)) {
    return node.typeArguments?.length === 1 && ts.isTypeQueryNode(node.typeArguments[0]!);
  }
  return ts.isTypeQueryNode(node) || ts.isIndexedAccessTypeNode(node);
}

/** What `columnShape` does to a type that it knows, left to the app's compiler. */
function forColumn(
  written: Parts,
  node: ts.TypeNode,
  { call, sqlShape, synced: { column, mapped } }: Question,
): Omit<ImportedType, 'exports'> {
  const { dimensions } = call!;
  const operand = ts.isTypeReferenceNode(node) ? written : ['(', ...written, ')'];
  const parts = dimensions > 0 ? [...operand, '[]'.repeat(dimensions)] : written;
  const elementType = mapped?.elementType ?? column.type;
  const depth = mapped?.sql.dimensions ?? 0;
  if (elementType === 'json' && depth <= dimensions) {
    // SQL's null is told by `optional`. Only JSON has a null of its own.
    const keepsNull = dimensions > 0 || !column.nullable;
    return { parts: keepsNull ? parts : ['Exclude', '<', ...parts, ', null | undefined>'] };
  }
  let value = elementType === 'json' ? 'unknown' : elementType;
  for (let at = 0; at < depth; at++) value = `readonly (${value} | null | undefined)[]`;
  return { parts, bound: { value, otherwise: sqlShape } };
}

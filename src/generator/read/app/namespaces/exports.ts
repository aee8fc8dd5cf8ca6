import { isPackagePath } from '../../../../support/packages.ts';
import { ts } from '../../compiler/ts.ts';
import type { AppReading } from '../reading/reading.ts';
import { type Link, linkOf } from '../syntax/modules.ts';
import type { Value } from '../syntax/values.ts';

/** What a file is known to export. Unlike `exportsOf`, it reports nothing: this may be a helper. */
export function knownExports(
  { checker, values }: AppReading,
  file: ts.SourceFile,
): Map<string, Value> {
  const namespace = checker.getSymbolAtLocation(file);
  const members = namespace ? values.members({ node: file, trail: [file], namespace }) : [];
  return new Map(members.flatMap(({ name, value }) => (name ? [[name, value]] : [])));
}

/** Stands for every export of a module. */
const ALL = '*';

/** Tells whether any of these files, or a file that they lead to, imports a name from a file. */
export function importsOf(
  { checker }: AppReading,
  files: Iterable<ts.SourceFile>,
): (file: ts.SourceFile, name: string) => boolean {
  const imported = new Map<ts.SourceFile, Set<string>>();
  const importers = new Set(files);
  for (const importer of importers) {
    for (const { specifier, name = ALL } of importer.statements.flatMap(linksIn)) {
      const target = checker.getSymbolAtLocation(specifier)?.valueDeclaration;
      if (!target || !ts.isSourceFile(target)) continue;
      imported.set(target, (imported.get(target) ?? new Set<string>()).add(name));
      // Generated files import every namespace, which is no use of one.
      const isGenerated = /\/generated\/[^/]+$/.test(target.fileName);
      if (!isGenerated && !isPackagePath(target.fileName)) importers.add(target);
    }
  }
  return (file, name) => [name, ALL].some((it) => imported.get(file)?.has(it));
}

function linksIn(statement: ts.Node): Link[] {
  if (!ts.isImportDeclaration(statement) && !ts.isExportDeclaration(statement)) return [];
  const { moduleSpecifier: specifier } = statement;
  if (!specifier || !ts.isStringLiteralLike(specifier)) return [];
  const clause = ts.isImportDeclaration(statement) ? statement.importClause : undefined;
  const names = ts.isImportDeclaration(statement) ? clause?.namedBindings : statement.exportClause;
  if (!names && !clause) return [{ specifier }];
  const nodes = [
    clause?.name && clause,
    ...(names && 'elements' in names ? names.elements : [names]),
  ];
  return nodes.flatMap(
    (node) => (node && !ts.isTypeOnlyImportOrExportDeclaration(node) && linkOf(node)) || [],
  );
}

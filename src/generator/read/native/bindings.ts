import { posix } from 'node:path';
import { ts } from '../compiler/ts.ts';

/** What a name stands for: a value in these files, all exports of one, or an export of a package. */
export type Binding = ts.Expression | ts.SourceFile | { imported: string };

const MOST_STEPS = 20;

/** Follows names through top-level constants and imports, by syntax alone. */
export class Bindings {
  readonly #files: ts.SourceFile[];

  constructor(files: ts.SourceFile[]) {
    this.#files = files;
  }

  resolve(node: ts.Expression, steps = 0): Binding {
    if (
      ts.isParenthesizedExpression(node) ||
      ts.isAsExpression(node) ||
      ts.isSatisfiesExpression(node)
    ) {
      return this.resolve(node.expression, steps);
    }
    if (steps > MOST_STEPS) return node;
    let found: Binding | undefined;
    if (ts.isIdentifier(node)) found = this.#named(node.getSourceFile(), node.text);
    else if (ts.isPropertyAccessExpression(node)) {
      const owner = this.resolve(node.expression, steps + 1);
      if ('imported' in owner) found = { imported: node.name.text };
      else if (ts.isSourceFile(owner)) found = exportsOf(owner).get(node.name.text);
    }
    if (!found) return node;
    return 'imported' in found || ts.isSourceFile(found) ? found : this.resolve(found, steps + 1);
  }

  #named(file: ts.SourceFile, name: string): Binding | undefined {
    const own = constantsOf(file).find((it) => it.name.getText() === name);
    if (own) return own.initializer;
    for (const { importClause, moduleSpecifier } of file.statements.filter(
      ts.isImportDeclaration,
    )) {
      const named = importClause?.namedBindings;
      const imported =
        importClause?.name?.text === name
          ? 'default'
          : named && ts.isNamespaceImport(named)
            ? named.name.text === name && '*'
            : named?.elements
                .filter((it) => it.name.text === name)
                .map((it) => (it.propertyName ?? it.name).text)[0];
      if (!imported) continue;
      const target = this.#moduleOf(file, (moduleSpecifier as ts.StringLiteralLike).text);
      if (!target) return { imported };
      return imported === '*' ? target : exportsOf(target).get(imported);
    }
    return undefined;
  }

  /** An alias such as `@/zero/issues` is matched by the end of the path, if only one file has it. */
  #moduleOf(from: ts.SourceFile, specifier: string): ts.SourceFile | undefined {
    const stem = (file: string): string =>
      file.replace(/\.[cm]?[jt]sx?$/, '').replace(/\/index$/, '');
    const isRelative = specifier.startsWith('.');
    const wanted = stem(
      isRelative
        ? posix.join(from.fileName, '..', specifier)
        : specifier.replace(/^[@~#$]\w*\/|^[@~#]/, ''),
    );
    const matches = this.#files.filter(({ fileName }) =>
      isRelative ? stem(fileName) === wanted : `/${stem(fileName)}`.endsWith(`/${wanted}`),
    );
    return matches.length === 1 && !specifier.startsWith('@rocicorp/') ? matches[0] : undefined;
  }
}

function constantsOf(file: ts.SourceFile): ts.VariableDeclaration[] {
  return file.statements
    .filter(ts.isVariableStatement)
    .flatMap((it) => [...it.declarationList.declarations]);
}

export function exportsOf(file: ts.SourceFile): Map<string, ts.Expression> {
  const found = new Map<string, ts.Expression>();
  for (const constant of constantsOf(file)) {
    const isExported = ts.getCombinedModifierFlags(constant) & ts.ModifierFlags.Export;
    if (isExported && constant.initializer) {
      found.set(constant.name.getText(), constant.initializer);
    }
  }
  for (const statement of file.statements) {
    if (ts.isExportAssignment(statement)) found.set('default', statement.expression);
    if (!ts.isExportDeclaration(statement) || statement.moduleSpecifier) continue;
    const clause = statement.exportClause;
    for (const it of clause && ts.isNamedExports(clause) ? clause.elements : []) {
      found.set(it.name.text, it.propertyName ?? it.name);
    }
  }
  return found;
}

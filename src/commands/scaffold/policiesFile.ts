import { ts } from '../../generator/read/compiler/ts.ts';
import { unwrap } from '../../generator/read/app/syntax/syntax.ts';
import type { Table } from '../../model/table.ts';
import { quote, Scope } from '../../support/code.ts';
import type { AccessPlan } from './access/access.ts';
import { type Names, policyText } from './access/policyText.ts';

type Specifier = ts.Node & { name: ts.Identifier; propertyName?: { text: string } | undefined };

type Insertion = [at: number, text: string];

/**
 * The text of a policies file with entries for more tables. It only inserts, so all that was there
 * stays. Undefined when the file does not write out the object that it exports.
 */
export function withPolicies(
  text: string,
  tables: Table[],
  plan: AccessPlan,
  packageName: string,
): string | undefined {
  const source = ts.createSourceFile('policies.ts', text, ts.ScriptTarget.Latest, true);
  const object = objectOf(source, 'policies', []);
  if (!object) return undefined;

  const scope = new Scope(text.match(/[\p{ID_Continue}$]+/gu) ?? []);
  const core = `${packageName}/core`;
  const modules = { serverWhere: core, via: core, Row: '@rocicorp/zero' };
  const had = (name: keyof Names): string | undefined => importedAs(source, name, modules[name]);
  const nameOf = (name: keyof Names): string =>
    had(name) ?? (mentions(source, name) ? scope.claim(name) : name);
  const names = { serverWhere: nameOf('serverWhere'), via: nameOf('via'), Row: nameOf('Row') };
  const { uses, rules, entries } = policyText(tables, plan, names, scope);

  const imports = [...uses].sort().flatMap((name): Insertion[] => {
    if (had(name)) return [];
    const specifier = names[name] === name ? name : `${name} as ${names[name]}`;
    const last = name === 'Row' ? undefined : namedImports(source, core).at(-1);
    if (last) return [[last.end, `, ${specifier}`]];
    const line = `import ${name === 'Row' ? 'type ' : ''}{ ${specifier} } from ${quote(modules[name])};`;
    return [[source.statements[0]!.getStart(source, true), `${line}\n`]];
  });
  const statement = ts.findAncestor(object, (node) => node.parent === source)!;
  const before = source.statements[source.statements.findIndex((it) => it === statement) - 1];
  const insertions: Insertion[] = [
    ...imports,
    ...rules.map((rule): Insertion => [endOfLine(text, before), `\n\n${rule}`]),
    ...entryInsertions(text, object, entries),
  ];

  const newline = text.includes('\r\n') ? '\r\n' : '\n';
  return insertions
    .sort(([a], [b]) => a - b)
    .reduceRight(
      (all, [at, added]) => all.slice(0, at) + added.replaceAll('\n', newline) + all.slice(at),
      text,
    );
}

function entryInsertions(
  text: string,
  object: ts.ObjectLiteralExpression,
  entries: string[],
): Insertion[] {
  const last = object.properties.at(-1);
  const indent = (last && /\n([ \t]+)$/.exec(text.slice(0, last.getStart()))?.[1]) ?? '  ';
  const lines = entries
    .map((entry) =>
      `\n${entry},`.replace(/\n((?:  )*)/g, (_, own) => `\n${indent.repeat(own.length / 2 + 1)}`),
    )
    .join('');
  // After any comment that ends the object.
  const end = text.slice(0, object.end - 1).trimEnd().length;
  const comma: Insertion[] = last && !object.properties.hasTrailingComma ? [[last.end, ',']] : [];
  return [...comma, [end, text.slice(end, object.end).includes('\n') ? lines : `${lines}\n`]];
}

/** Past a comment that ends the statement's line. */
function endOfLine(text: string, statement: ts.Node | undefined): number {
  return statement
    ? (ts.getTrailingCommentRanges(text, statement.end)?.at(-1) ?? statement).end
    : 0;
}

/** The object literal behind a constant of this file, through `definePolicies` and other constants. */
function objectOf(
  source: ts.SourceFile,
  name: string,
  seen: string[],
): ts.ObjectLiteralExpression | undefined {
  const { initializer } =
    source.statements
      .filter(ts.isVariableStatement)
      .flatMap(({ declarationList }) => declarationList.declarations)
      .find((it) => it.name.getText() === name) ?? {};
  if (!initializer || seen.includes(name)) return undefined;
  const value = unwrap(initializer);
  const given =
    ts.isCallExpression(value) && value.arguments[0] ? unwrap(value.arguments[0]) : value;
  if (ts.isIdentifier(given)) return objectOf(source, given.text, [...seen, name]);
  return ts.isObjectLiteralExpression(given) ? given : undefined;
}

function namedImports(source: ts.SourceFile, module: string, withTypes = false): Specifier[] {
  return source.statements
    .filter(ts.isImportDeclaration)
    .flatMap(({ moduleSpecifier, importClause }) => {
      const bindings = importClause?.namedBindings;
      const isWanted =
        (moduleSpecifier as ts.StringLiteralLike).text === module &&
        (withTypes || !importClause?.isTypeOnly);
      return isWanted && bindings && ts.isNamedImports(bindings) ? bindings.elements : [];
    });
}

function importedAs(source: ts.SourceFile, name: string, module: string): string | undefined {
  const all = namedImports(source, module, name === 'Row');
  return all.find((it) => (it.propertyName ?? it.name).text === name)?.name.text;
}

function mentions(node: ts.Node, name: string): boolean {
  return ts.isIdentifier(node)
    ? node.text === name
    : ts.forEachChild(node, (it) => mentions(it, name)) === true;
}

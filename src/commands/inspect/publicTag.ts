import type { Column, Table } from '../../model/table.ts';
import { absolutePath } from '../../support/paths.ts';
import { readSourceText } from '../../support/sourceText.ts';
import { ts } from '../../generator/read/compiler/ts.ts';

/**
 * Whether a column has a `@public` tag, or the tag of its table names it. The second form serves
 * columns that come from a spread or a helper. A tag that cannot be tied to the column is no tag.
 */
export function isMarkedPublic(root: string, table: Table, column: Column): boolean {
  if (!table.place?.line) return false;
  const { file, line } = table.place;
  const text = readSourceText(absolutePath(root, file));
  const source = ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true);
  const spans = (node: ts.Node, wanted: number | undefined): boolean => {
    const lineOf = (at: number): number => source.getLineAndCharacterOfPosition(at).line + 1;
    return wanted !== undefined && lineOf(node.getStart()) <= wanted && wanted <= lineOf(node.end);
  };
  const [statement, ...others] = source.statements.filter((node) => spans(node, line));
  if (!statement || others.length > 0) return false;
  if (
    publicTag(statement)
      ?.split(/[\s,`]+/)
      .includes(column.key)
  ) {
    return true;
  }

  const properties = outerProperties(statement);
  // A config may have renamed the column, and then only its place tells which it is.
  const placed = properties.filter((node) => spans(node, column.place?.line));
  const found =
    placed.length === 1 ? placed[0] : properties.find((it) => nameOf(it) === column.key);
  return found !== undefined && publicTag(found) !== undefined;
}

/** The properties of the outermost object literals, which leaves out the options of columns. */
function outerProperties(node: ts.Node): ts.ObjectLiteralElementLike[] {
  if (ts.isObjectLiteralExpression(node)) return node.properties.filter(nameOf);
  return node.getChildren().flatMap(outerProperties);
}

function nameOf({ name }: ts.ObjectLiteralElementLike): string | undefined {
  return name && (ts.isIdentifier(name) || ts.isStringLiteral(name)) ? name.text : undefined;
}

/** The rest of the tag's line. Read as text, since the compiler skips a comment in mid-line. */
function publicTag(node: ts.Node): string | undefined {
  const before = node.getFullText().slice(0, node.getLeadingTriviaWidth());
  // A comment that ends the line of the node before belongs to that one.
  const own = node.pos > 0 && before.includes('\n') ? before.slice(before.indexOf('\n')) : before;
  const comment = own.match(/\/\/.*|\/\*[^]*?\*\//g)?.findLast((it) => it.startsWith('/**'));
  return /[\s*]@public(?![\w-])([^\n*]*)/.exec(comment ?? '')?.[1];
}

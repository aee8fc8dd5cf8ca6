import { type Limit, LIMITS_BRAND, limitsIn } from '../../../model/limits.ts';
import { ts } from '../compiler/ts.ts';

/** A limit that is written above a property. */
export interface LimitTag extends Limit {
  /** The property has another type by now, through a mapped type or an intersection. */
  mayMiss: boolean;
  /** The property has a column's type, whose pattern or format gives way to its own. */
  mayReplace: boolean;
  declaration: ts.Node;
}

export function limitTags(property: ts.Symbol, checker: ts.TypeChecker): LimitTag[] {
  return (property.declarations ?? []).flatMap((declaration) => {
    const limits = docComments(declaration).flatMap(({ text }) => limitsIn(text));
    if (limits.length === 0) return [];
    const declared = checker.getTypeAtLocation(declaration).getNonNullableType();
    const current = checker.getTypeOfSymbol(property).getNonNullableType();
    // In `{ [K in keyof T]: T[K][] }`, the length of a string is not the length of a list of them.
    if (declared.flags & ts.TypeFlags.StringLike && checker.isArrayLikeType(current)) return [];
    return limits.map((limit) => ({
      ...limit,
      mayMiss: declared !== current,
      mayReplace: (current.isUnion() ? current.types : [current]).some(
        (member) => limitBrands(member).length > 0,
      ),
      declaration,
    }));
  });
}

/** The JSDoc comments before a node: where each starts, and what is between its delimiters. */
export function docComments(node: ts.Node): { pos: number; text: string }[] {
  const { text } = node.getSourceFile();
  const leading = ts.getLeadingCommentRanges(text, node.pos) ?? [];
  // To the compiler, a comment between two members on one line trails the first.
  const isInline = !text.slice(node.pos, node.getStart()).includes('\n');
  const inline = (isInline && ts.getTrailingCommentRanges(text, node.pos)) || [];
  return [...inline, ...leading]
    .filter(({ pos }) => text.startsWith('/**', pos))
    .map(({ pos, end }) => ({ pos, text: text.slice(pos + 3, end - 2) }));
}

/** The members by which a type tells that it comes from a column with limits. */
export function limitBrands(type: ts.Type): ts.Symbol[] {
  if (!(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))) return [];
  return type.getProperties().filter(({ name }) => name.startsWith(LIMITS_BRAND));
}

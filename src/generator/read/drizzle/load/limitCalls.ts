import { type ColumnTag, docLimits } from '../../../../model/limits.ts';
import type { Place } from '../../../../model/diagnostic.ts';
import { projectPath } from '../../../../support/paths.ts';
import { ts } from '../../compiler/ts.ts';
import { docComments } from '../../types/limits.ts';
import { placeAt } from '../schema/places.ts';
import { HOST } from '../worker/protocol.ts';
import type { Inputs } from './inputs.ts';
import { withoutTypeCallNumbers } from './typeCalls.ts';

/**
 * Running a schema loses its comments. So each value with JSDoc limits is wrapped in a call that is
 * given them, and a column carries them from there through any helper or spread. No line moves.
 */
export function passLimits(file: string, text: string, { root, log }: Inputs): string {
  const source = ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true);
  // The bundler reports these, with places in the text as it is.
  if ((source as { parseDiagnostics?: unknown[] }).parseDiagnostics?.length) return text;

  const placeOf = (pos: number): Place => {
    const before = withoutTypeCallNumbers(text.slice(0, pos));
    return placeAt(projectPath(root, file), before, before.length);
  };
  const insertions: { pos: number; code: string }[] = [];
  /** The comments in object literals, and whether each stands before a value. */
  const isUsed = new Map<number, boolean>();

  function visit(node: ts.Node): void {
    const values = valuesOf(node);
    const tags = (values.length > 0 ? docComments(node) : []).flatMap(({ pos, text: comment }) => {
      isUsed.set(pos, true);
      const limits = docLimits(`/**${comment}*/`)[0]?.limits ?? [];
      return limits.map((limit): ColumnTag => ({ ...limit, place: placeOf(pos) }));
    });
    for (const value of tags.length > 0 ? values : []) {
      const key = ts.isShorthandPropertyAssignment(node) ? `${node.name.text}: ` : '';
      const code = `${key}${HOST}.limited(${JSON.stringify(tags)}, (`;
      insertions.push({ pos: value.getStart(), code: ` ${code}` }, { pos: value.end, code: '))' });
    }
    if (ts.isObjectLiteralExpression(node)) noteComments(node);
    ts.forEachChild(node, visit);
  }

  /** Those between the members, and before the closing brace. */
  function noteComments({ properties, end }: ts.ObjectLiteralExpression): void {
    const edges = [properties.pos, ...properties.flatMap((it) => [it.getStart(), it.end]), end];
    for (let at = 0; at < edges.length; at += 2) {
      for (const { pos } of docLimits(text.slice(edges[at], edges[at + 1]))) {
        isUsed.set(edges[at]! + pos, false);
      }
    }
  }

  visit(source);
  for (const [pos, used] of text.includes('drizzle-orm') ? isUsed : []) {
    if (used) continue;
    log.report({
      severity: 'warning',
      code: 'invalid-limit',
      place: placeOf(pos),
      message:
        'This comment has a limit, but does not stand before a column, so it limits nothing.',
      fix: 'Put it on the line above the column that it is for.',
    });
  }
  return insertions
    .sort((a, b) => b.pos - a.pos)
    .reduce((result, { pos, code }) => result.slice(0, pos) + code + result.slice(pos), text);
}

/** The expressions that a comment before the node is about. */
function valuesOf(node: ts.Node): ts.Node[] {
  if (ts.isPropertyAssignment(node) || ts.isShorthandPropertyAssignment(node)) {
    return isPattern(node.parent)
      ? []
      : [ts.isPropertyAssignment(node) ? node.initializer : node.name];
  }
  if (ts.isVariableStatement(node)) {
    return node.declarationList.declarations.flatMap(({ initializer }) => initializer ?? []);
  }
  return ts.isFunctionDeclaration(node) || ts.isMethodDeclaration(node) ? returned(node) : [];
}

/** `({ a } = b)` is parsed as an object literal too. */
function isPattern(object: ts.Node): boolean {
  return ts.isBinaryExpression(object.parent) && object.parent.left === object;
}

function returned(node: ts.Node): ts.Node[] {
  if (ts.isReturnStatement(node)) return node.expression ? [node.expression] : [];
  const found: ts.Node[] = [];
  ts.forEachChild(node, (child) => {
    if (!ts.isFunctionLike(child)) found.push(...returned(child));
  });
  return found;
}

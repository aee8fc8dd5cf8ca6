import type { AST, Condition } from '@rocicorp/zero';

/**
 * Zero takes the restricted AST from a property that it does not document, and renames its tables
 * and columns. If anything else changed on the way, the policies might not hold.
 */
export function requireSentAsBuilt(sent: AST, built: AST | undefined): void {
  if (built && isSameQuery(sent, built)) return;
  throw new TypeError(
    'This version of Zero would send zero-cache another query than the one that zerogen checked. ' +
      'Update zerogen, or use a version of Zero that it was tested with.',
  );
}

function isSameQuery(a: AST, b: AST): boolean {
  return (
    a.limit === b.limit &&
    isSameCondition(a.where, b.where) &&
    isSameList(
      a.related ?? [],
      b.related ?? [],
      (x, y) => x.system === y.system && isSameQuery(x.subquery, y.subquery),
    )
  );
}

function isSameCondition(a: Condition | undefined, b: Condition | undefined): boolean {
  if (!a || !b) return a === b;
  if (a.type === 'simple') {
    return b.type === a.type && a.op === b.op && isSameValue(a.right, b.right);
  }
  if (a.type !== 'correlatedSubquery') {
    return b.type === a.type && isSameList(a.conditions, b.conditions, isSameCondition);
  }
  return (
    b.type === a.type &&
    a.op === b.op &&
    a.related.system === b.related.system &&
    isSameQuery(a.related.subquery, b.related.subquery)
  );
}

function isSameValue(a: object, b: object): boolean {
  return a === b || JSON.stringify(a) === JSON.stringify(b);
}

function isSameList<T>(a: readonly T[], b: readonly T[], isSame: (x: T, y: T) => boolean): boolean {
  return a.length === b.length && a.every((it, at) => isSame(it, b[at]!));
}

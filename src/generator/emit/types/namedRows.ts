import type { Scope } from '../../../support/code.ts';

export interface RowNaming {
  declaration: string | false;
  /** The text for an alias of this row type. */
  of(row: string): string;
}

/**
 * An editor shows an alias of a row type by all of its columns, unless it goes through a mapped
 * type. A draft has none, since the readers would take the name for one that the app chose.
 */
export function rowNaming(scope: Scope, isDraft: boolean): RowNaming {
  if (isDraft) return { declaration: false, of: (row) => row };
  const named = scope.claim('Named');
  return {
    declaration: [
      '/** Makes editors show the name of a row in place of its columns. */',
      `type ${named}<T, Keys extends keyof T = keyof T> = { [Key in Keys]: T[Key] };`,
    ].join('\n'),
    of: (row) => `${named}<${row}>`,
  };
}

import { brandedWithLimits } from '../../../model/limits.ts';
import type { Column, ImportedType } from '../../../model/table.ts';
import { list, type Scope } from '../../../support/code.ts';
import type { TypePrinter } from '../types/typeText.ts';

export interface ColumnTypes {
  texts: ReadonlyMap<Column, string>;
  /** What the imported types need beside their imports. */
  statements: string[];
}

/** The type of each column, written out or imported. */
export function printColumnTypes(
  columns: Column[],
  types: TypePrinter,
  scope: Scope,
  isDraft: boolean,
): ColumnTypes {
  // The types that are written out come first, so that no import takes the name of one.
  const written = columns.filter((it) => !it.importedType);
  const texts = new Map(written.map((it) => [it, types.text(it.shape)]));
  const imported = columns.flatMap(({ importedType }) => importedType ?? []);
  // The row type of a table called `records` hides the global `Record`.
  const named = (given: ImportedType['parts']): string => {
    const parts = given.map((it) =>
      typeof it === 'string' && scope.has(it) ? `globalThis.${it}` : it,
    );
    return types.text({ kind: 'written', wire: { kind: 'json' }, parts });
  };
  const exported = imported
    .flatMap((it) => it.exports)
    .filter(({ name }) => !types.declares(name))
    .map((it) => named([it]));

  const helper = imported.some((it) => it.bound) && scope.claim('ZeroValue');
  for (const column of columns) {
    if (!column.importedType) continue;
    const { parts, bound } = column.importedType;
    const limits = bound && new Set([bound.value, types.text(bound.otherwise)]);
    const text = named(parts);
    texts.set(column, limits ? `${helper}<${[text, ...limits].join(', ')}>` : text);
  }
  for (const [column, text] of isDraft ? texts : []) {
    if (column.limits) texts.set(column, brandedWithLimits(text, column.limits));
  }
  const statements = [
    exported.length > 0 && `export type ${list('{', [...new Set(exported)].sort(), '}')};`,
    helper &&
      `/** \`T\`, unless the value that Zero gives cannot have that type. */
type ${helper}<T, Value, Otherwise = Value> = unknown extends T
  ? Otherwise
  : [NonNullable<T>] extends [Value]
    ? NonNullable<T>
    : Otherwise;`,
  ];
  return { texts, statements: statements.filter((it) => it !== false) };
}

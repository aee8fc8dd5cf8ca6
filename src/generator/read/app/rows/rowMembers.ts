import path from 'node:path';
import { findPackage, packageOf, readPackage } from '../../../../support/packages.ts';
import { ts } from '../../compiler/ts.ts';
import type { Value } from '../syntax/values.ts';
import { type Member, optionalMember, unionType } from './madeTypes.ts';
import type { ColumnText, TableText } from './tableText.ts';

const ROW_TYPES = ['Row', 'TableInsertRow', 'TableUpdateRow'] as const;
export type RowType = (typeof ROW_TYPES)[number];

/** Tells the row types that are known here from others of the same names, such as on-zero's. */
export class RowTypes {
  readonly #known = new Map<string, boolean>();

  named({ library, node }: Value): RowType | undefined {
    const type = ROW_TYPES.find((name) => name === library);
    if (!type || !ts.isStringLiteralLike(node)) return undefined;
    const folder = path.dirname(node.getSourceFile().fileName);
    const key = `${node.text} ${folder}`;
    if (!this.#known.has(key)) this.#known.set(key, isKnown(node.text, folder));
    return this.#known.get(key) ? type : undefined;
  }
}

function isKnown(specifier: string, folder: string): boolean {
  const installed = (name: string): ReturnType<typeof readPackage> => {
    const found = findPackage(name, folder);
    return found === undefined ? undefined : readPackage(found);
  };
  if (!installed('@rocicorp/zero')?.version?.startsWith('1.')) return false;
  if (specifier === '@rocicorp/zero') return true;
  const name = packageOf(specifier);
  return [name, `${name}/core`].includes(specifier) && installed(name)?.name === 'zerogen';
}

/** What Zero's `Row` and those in `runtime/core/base/rows.ts` make of a table. */
export function rowMembers(
  row: RowType,
  { columns, primaryKey }: TableText,
  checker: ts.TypeChecker,
  ask: (node: ts.TypeNode) => ts.Type,
): Member[] {
  const valueOf = ({ type }: ColumnText): ts.Type | undefined => {
    if (typeof type !== 'string') return ask(type);
    if (type === 'string') return checker.getStringType();
    if (type === 'number') return checker.getNumberType();
    // A bare `json()` has a type that Zero declares.
    return type === 'boolean' ? checker.getBooleanType() : undefined;
  };
  return [...columns].map(([name, column]) => {
    const member: Member = {
      name,
      optional: false,
      declarations: [column.declaration],
      column: typeof column.type === 'string' ? [] : [column.type],
      type() {
        const value = valueOf(column);
        return value && column.nullable ? unionType(checker, value, checker.getNullType()) : value;
      },
    };
    const isRequired =
      row === 'Row' ||
      primaryKey.includes(name) ||
      (row === 'TableInsertRow' && !column.nullable && !column.hasDefault);
    // The optional half of a row is mapped over bare names, which link to no declaration.
    return isRequired ? member : optionalMember(checker, { ...member, declarations: [] });
  });
}

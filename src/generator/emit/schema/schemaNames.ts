import pluralize from 'pluralize';
import type { Project } from '../../../model/project.ts';
import type { Shape } from '../../../model/shape.ts';
import { children, referencedNames, shapesByName } from '../../../model/shapes.ts';
import type { Table } from '../../../model/table.ts';
import { identifier, type Scope } from '../../../support/code.ts';

/**
 * The name of each table's row type, by table key. It is drizzle-zero's wherever that is free:
 * `chats` gives `Chat`.
 */
export function claimRowTypeNames(
  tables: Table[],
  { types }: Project,
  scope: Scope,
): Map<string, string> {
  // The shape of an imported type is not printed, and is not always known.
  const printed = tables
    .flatMap(({ columns }) => columns)
    .flatMap((it) => (it.importedType ? [] : it.shape));
  const named = shapesByName(types);
  const shapes = [...referencedNames(printed, named).map((name) => named.get(name)!), ...printed];
  // A table called `records` or `dates` must not hide a global that a column's type uses.
  const globals = new Set(shapes.flatMap(globalsIn));

  const names = new Map<string, string>();
  for (const { key } of tables) {
    const name = identifier(typeCase(pluralize.singular(key)));
    if (!globals.has(name) && !scope.has(name)) names.set(key, scope.claim(name));
  }
  for (const { key } of tables) {
    if (!names.has(key)) names.set(key, scope.claim(`${typeCase(key)}Row`));
  }
  return names;
}

/** PascalCase as apps know it from drizzle-zero: `APIKey` gives `ApiKey`, and `b2b` gives `B2B`. */
export function typeCase(name: string): string {
  const [, prefix, rest = ''] = /^([_$]*)(.*)$/s.exec(name)!;
  const words = rest
    .replace(/(?<=\p{Ll})(?=\p{Lu})/gu, '-')
    .replace(/(?<=[^-]\p{Lu})(?=\p{Lu}\p{Ll})/gu, '-')
    .toLowerCase()
    .replace(/(?<=\d)\p{L}(?![_.\- ])/gu, (letter) => letter.toUpperCase())
    .split(/[_.\- ]+(?!\$)/);
  return prefix + words.map((word) => word.replace(/^./u, (first) => first.toUpperCase())).join('');
}

function globalsIn(shape: Shape): string[] {
  if (shape.kind === 'string') return shape.casing ?? [];
  if (shape.kind === 'object' && shape.properties.length + (shape.indexes?.length ?? 0) === 0) {
    return ['Record'];
  }
  const texts =
    shape.kind === 'written' ? shape.parts.filter((part) => typeof part === 'string') : [];
  return [
    ...texts.flatMap((text) => text.match(/\w+/g) ?? []),
    ...children(shape).flatMap(globalsIn),
  ];
}

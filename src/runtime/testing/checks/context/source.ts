// Values and rows as the text of a finding.
import type { StoredRow } from '../../state/rows.ts';

/** Marks a part of a value that `toSource` prints as code, without quotes. */
export class Code {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

export function toSource(value: unknown): string {
  if (value instanceof Code) return value.text;
  if (Array.isArray(value)) return `[${value.map(toSource).join(', ')}]`;
  if (typeof value === 'string' && /^[\w @.:/-]*$/.test(value)) return `'${value}'`;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value) ?? '';
  const entries = Object.entries(value)
    .filter(([, part]) => part !== undefined)
    .map(([key, part]) => `${isIdentifier(key) ? key : toSource(key)}: ${toSource(part)}`);
  return entries.length > 0 ? `{ ${entries.join(', ')} }` : '{}';
}

export function isIdentifier(text: string): boolean {
  return /^[a-z_$][\w$]*$/i.test(text);
}

export function describeRow({ table, key }: StoredRow): string {
  return `${table} ${toSource(key)}`;
}

/** Adds properties that comparing and printing pass over. */
export function withHidden<Shown extends object, Hidden extends object>(
  shown: Shown,
  hidden: Hidden,
): Shown & Hidden {
  for (const [name, value] of Object.entries(hidden)) Object.defineProperty(shown, name, { value });
  return shown as Shown & Hidden;
}

/** A sentence for each list that has any names. */
export function sentences(lists: [names: string[], tell: (list: string) => string][]): string[] {
  return lists.flatMap(([names, tell]) =>
    names.length > 0 ? tell([...new Set(names)].join(', ')) : [],
  );
}

export function bulleted(heading: string, items: string[]): string {
  return items.length > 0 ? [heading, ...items].join('\n- ') : '';
}

import { posix } from 'node:path';
import type { ProjectPath } from '../model/diagnostic.ts';

const LINE_WIDTH = 100;

const IDENTIFIER_NAME = /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u;

/** Words that a module cannot bind, as a value or as a type. */
const RESERVED = new Set(
  `any arguments await bigint boolean break case catch class const continue debugger default delete
  do else enum eval export extends false finally for function if implements import in instanceof
  interface let never new null number object package private protected public return static string
  super switch symbol this throw true try typeof undefined unknown var void while with yield`.split(
    /\s+/,
  ),
);

export function quote(text: string): string {
  const escaped = JSON.stringify(text)
    .slice(1, -1)
    .replace(/\\.|['\u2028\u2029]/g, (match) => REQUOTED[match] ?? match);
  return `'${escaped}'`;
}

const REQUOTED: Record<string, string> = {
  '\\"': '"',
  "'": "\\'",
  '\u2028': '\\u2028',
  '\u2029': '\\u2029',
};

/** Whether `name` can be declared as it is. */
export function isIdentifier(name: string): boolean {
  return IDENTIFIER_NAME.test(name) && !RESERVED.has(name);
}

/** A name in a type literal, or in an `import { ... }` or `export { ... }` list. */
export function memberName(name: string): string {
  return IDENTIFIER_NAME.test(name) ? name : quote(name);
}

/** A key in an object literal, where a bare or quoted `__proto__` would set the prototype. */
export function propertyKey(name: string): string {
  return name === '__proto__' ? `[${quote(name)}]` : memberName(name);
}

export function access(object: string, name: string): string {
  return IDENTIFIER_NAME.test(name) ? `${object}.${name}` : `${object}[${quote(name)}]`;
}

/** The nearest name that can be declared: `my-file` gives `myFile`, and `class` gives `class_`. */
export function identifier(text: string): string {
  const joined = text.replace(/[^\p{ID_Continue}$]+(.?)/gu, (_, next: string, at: number) =>
    at === 0 ? next : next.toUpperCase(),
  );
  const name = IDENTIFIER_NAME.test(joined) ? joined : `_${joined}`;
  return RESERVED.has(name) ? `${name}_` : name;
}

export function pascalCase(text: string): string {
  return identifier(text.replace(/(?:^|[^\p{L}\p{N}$]+)(.)/gu, (_, next) => next.toUpperCase()));
}

/** The top-level names of one file. */
export class Scope {
  readonly #taken: Set<string>;

  constructor(taken: Iterable<string> = []) {
    this.#taken = new Set(taken);
  }

  has(name: string): boolean {
    return this.#taken.has(name);
  }

  /** Takes the first free name among those wanted, or else the last one with a number. */
  claim(...wanted: [string, ...string[]]): string {
    const names = wanted.map(identifier);
    let name = names.find((candidate) => !this.#taken.has(candidate));
    for (let count = 2; name === undefined; count++) {
      const numbered = `${names.at(-1)}${count}`;
      if (!this.#taken.has(numbered)) name = numbered;
    }
    this.#taken.add(name);
    return name;
  }
}

/** The specifier by which the file `from` imports the file `to`. */
export function importPath(
  from: ProjectPath,
  to: ProjectPath,
  { jsFileExtension }: { jsFileExtension: boolean },
): string {
  const relative = posix.relative(posix.dirname(from), to);
  const specifier = relative.replace(/(?:\.d)?\.([cm]?)[jt]sx?$/, (_, kind: string) =>
    // No resolution mode finds a .mts or .cts file without an extension.
    kind || jsFileExtension ? `.${kind}js` : '',
  );
  return specifier.startsWith('../') ? specifier : `./${specifier}`;
}

export function indent(text: string): string {
  return text.replace(/^(?=.)/gm, '  ');
}

/** Items between brackets, one a line. */
export function block(open: string, items: readonly string[], close: string, end = ','): string {
  if (items.length === 0) return open + close;
  return `${open}\n${items.map((item) => indent(item) + end).join('\n')}\n${close}`;
}

/** Items between brackets: on one line when they are short, or else one a line. */
export function list(open: string, items: readonly string[], close: string, end = ','): string {
  if (items.length === 0) return open + close;
  const pad = open.endsWith('{') ? ' ' : '';
  const line = open + pad + items.join(`${end} `) + pad + close;
  // The caller's own indentation and prefix are unknown here, so a share of the line is kept free.
  const fits = line.length <= LINE_WIDTH * 0.7 && !line.includes('\n');
  return fits ? line : block(open, items, close, end);
}

/** A file from its sections, with a blank line between them. Empty sections are dropped. */
export function sections(...parts: (string | readonly string[] | false | undefined)[]): string {
  const texts = parts.map((part) => (typeof part === 'object' ? part.join('\n') : part));
  return `${texts.filter(Boolean).join('\n\n')}\n`;
}

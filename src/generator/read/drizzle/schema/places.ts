import type { Place, ProjectPath } from '../../../../model/diagnostic.ts';
import { projectPath } from '../../../../support/paths.ts';
import type { DrizzleTable } from './description.ts';

// Running a schema does not tell where its parts are written, and parsing it would cost more than
// all the rest. So places come from searching the text. They only ever serve messages.

const NAME = String.raw`[\p{ID_Continue}$]+`;
const DECLARATION = new RegExp(
  String.raw`(?<=\b(?:const|let|var)\s+|\bexports\.)(${NAME})\s*(?::[^=\n]+)?=\s*(?:[\w$.]+\(\s*(?:['"\x60]([^'"\x60\n]*)|([\w$.]+))?)?`,
  'gu',
);
const PROPERTY = new RegExp(String.raw`(?<=[{,\n]\s*)['"]?(${NAME})['"]?\s*:\s*[\w$.]+[(<]`, 'gu');

class SourceText {
  readonly file: ProjectPath;
  readonly text: string;
  readonly #lineStarts = [0];

  constructor(file: ProjectPath, text: string) {
    this.file = file;
    this.text = text;
    for (const { index } of text.matchAll(/\n/g)) this.#lineStarts.push(index + 1);
  }

  placeAt(offset: number): Place {
    let [low, high] = [0, this.#lineStarts.length - 1];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if (this.#lineStarts[middle]! <= offset) low = middle;
      else high = middle - 1;
    }
    return { file: this.file, line: low + 1, column: offset - this.#lineStarts[low]! + 1 };
  }
}

export function placeAt(file: ProjectPath, text: string, offset: number): Place {
  return new SourceText(file, text).placeAt(offset);
}

/** Where the last of these names is written, each being looked for after the one before it. */
export function placeOfNames(file: ProjectPath, text: string, names: string[]): Place {
  let offset = -1;
  for (const name of names) {
    const escaped = name.replace(/[^\w\s]/g, '\\$&');
    const pattern = new RegExp(`(?<![\\w$.])${escaped}(?=['"]?\\s*:)|(?<=['"])${escaped}['"]`, 'g');
    pattern.lastIndex = offset + 1;
    offset = pattern.exec(text)?.index ?? offset;
  }
  return offset < 0 ? { file } : placeAt(file, text, offset);
}

/** `const name = call('sqlName' | argument, ...)`, up to the next declaration. */
interface Declaration {
  source: SourceText;
  name: string;
  sqlName: string | undefined;
  argument: string | undefined;
  start: number;
  end: number;
}

export interface TablePlaces {
  /** The name of its variable. */
  declaredAs: string | undefined;
  table: Place;
  /** Undefined for a column that comes from a spread or a helper. */
  column(key: string): Place | undefined;
}

export class Places {
  readonly #root: string;
  readonly #byName = new Map<string, Declaration[]>();
  readonly #bySqlName = new Map<string | undefined, Declaration[]>();
  readonly #byArgument = new Map<string | undefined, Declaration[]>();

  constructor(root: string, texts: Map<string, string>) {
    this.#root = root;
    // Files are read in no fixed order.
    for (const file of [...texts.keys()].sort()) {
      const source = new SourceText(projectPath(root, file), texts.get(file)!);
      const matches = [...source.text.matchAll(DECLARATION)];
      matches.forEach(({ 1: name = '', 2: sqlName, 3: argument, index: start }, at) => {
        const end = matches[at + 1]?.index ?? source.text.length;
        const declaration = { source, name, sqlName, argument, start, end };
        append(this.#byName, name, declaration);
        if (sqlName) append(this.#bySqlName, sqlName, declaration);
        if (argument) append(this.#byArgument, argument.split('.').at(-1), declaration);
      });
    }
  }

  ofExport(name: string): Place | undefined {
    const [declaration] = this.#byName.get(name) ?? [];
    return declaration?.source.placeAt(declaration.start);
  }

  ofTable({
    keys,
    writtenName,
    path,
  }: Pick<DrizzleTable, 'keys' | 'writtenName' | 'path'>): TablePlaces {
    const named = keys.flatMap((key) => this.#byName.get(key) ?? []);
    const declaration =
      named.find(({ sqlName }) => sqlName === writtenName) ??
      this.#bySqlName.get(writtenName)?.[0] ??
      named[0];
    const columns = declaration && propertiesOf(declaration);
    return {
      declaredAs: declaration?.name,
      table: declaration?.source.placeAt(declaration.start) ?? {
        file: projectPath(this.#root, path.file),
      },
      column: (key) => columns?.get(key),
    };
  }

  /** In `relations(table, ...)`, or else under the table's key in a `defineRelations`. */
  ofRelation(tableKey: string, name: string): Place | undefined {
    for (const declaration of this.#byArgument.get(tableKey) ?? []) {
      const place = propertiesOf(declaration).get(name);
      if (place) return place;
    }
    const source = [...this.#byName.values()].flat().find(({ source, start, end }) => {
      const text = source.text.slice(start, end);
      return text.includes('defineRelations') && text.includes(`${name}:`);
    })?.source;
    return source && placeOfNames(source.file, source.text, [tableKey, name]);
  }
}

function propertiesOf({ source, start, end }: Declaration): Map<string, Place> {
  const matches = [...source.text.slice(start, end).matchAll(PROPERTY)];
  // Reversed, so that the first of a name wins.
  return new Map(
    matches.reverse().map(({ 1: key, index }) => [key!, source.placeAt(start + index)]),
  );
}

function append<Key, Value>(map: Map<Key, Value[]>, key: Key, value: Value): void {
  if (map.has(key)) map.get(key)!.push(value);
  else map.set(key, [value]);
}

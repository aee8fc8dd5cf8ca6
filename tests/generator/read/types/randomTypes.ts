import * as fc from 'fast-check';

/**
 * A type as an app writes it, and as the compiler is asked about it. The two differ only by the
 * wire's rules: brands and enums are their values, a property that may be undefined may be missing,
 * and an object may have other keys but may not be an array or a string.
 */
export interface RandomType {
  text: string;
  wire: string;
  /** A value that is meant to match. The compiler decides whether it does. */
  value(): unknown;
}

const KEYS = ['a', 'b', 'c', 'id', 'two words', "it's", 'class', '0', 'kind'];
const OTHER_KEYS = [...KEYS, 'z', 'item', 'next', 'of', 'x_1', 'x_01', 'x_a', '1.5', '-1', '01'];

export const PRELUDE = `
type AnyKey = ${OTHER_KEYS.map((key) => JSON.stringify(key)).join(' | ')};
type Undeclared<T, Value> = { [K in Exclude<AnyKey, keyof T>]?: Value };
type Plain<T> = T & { [key: string]: unknown };
type Brand<T, Name> = T & { readonly __brand: Name };
type Box<T> = { item: T; count?: number };
type Unbox<T> = T extends { item: infer Item } ? Item : never;
enum Color { Red = 'red', Green = 'green' }
enum Level { Low, High = 5 }
`;

const TEXTS = ['', 'a', 'b', 'red', 'A', 'Ab', 'q\'"`${x}\\', '😀', 'a-b', '1', '-', 'x_1'];
const PIECES = ['', 'a', '-', '1', '1.5', '-2', '1e3', '0x1f', ' ', 'A', '01', 'NaN', '1e999', '_'];
const NUMBERS = [0, 1, -1, 1.5, 5, 1e21];

export class RandomTypes {
  readonly declarations: string[] = [];
  readonly #stream: number[];
  #at = 0;

  static async from(seed: number) {
    return new RandomTypes(await fc.sample(fc.noBias(fc.nat(2 ** 30)), { seed, numRuns: 50_021 }));
  }

  constructor(stream: number[]) {
    this.#stream = stream;
  }

  below(limit: number) {
    return this.#stream[this.#at++ % this.#stream.length]! % limit;
  }

  pick<T>(items: readonly T[]) {
    return items[this.below(items.length)]!;
  }

  some<T>(min: number, max: number, make: (index: number) => T) {
    return Array.from({ length: min + this.below(max - min + 1) }, (_, index) => make(index));
  }

  type(depth: number): RandomType {
    if (depth === 0) return this.#leaf();
    const inner = () => this.type(this.below(depth));
    return this.pick<() => RandomType>([
      () => this.#leaf(),
      () => plain(this.#object(inner, true)),
      () => plain(this.#object(inner, true)),
      () => this.#union(this.some(2, 3, inner)),
      () => this.#union(this.some(2, 3, () => plain(this.#object(inner)))),
      () => this.#union(this.some(2, 3, (index) => this.#tagged(index, inner))),
      () => this.#array(inner()),
      () => this.#tuple(inner),
      () => this.#record(inner()),
      () => this.#intersection(inner),
      () => this.#utility(inner),
      () => this.#named(inner()),
      () => this.#recursive(inner()),
    ])();
  }

  /** The value with one small change, at a random depth. */
  nearMiss(value: unknown): unknown {
    if (typeof value === 'string' && this.below(2)) {
      return this.pick([value.slice(1), value.slice(0, -1), value + this.pick(PIECES)]);
    }
    if (typeof value !== 'object' || value === null || this.below(6) === 0) return this.#junk();
    const entries = Object.entries(value);
    const at = this.below(entries.length || 1);
    const change = this.below(4);
    if (change === 0 || entries.length === 0) entries.push([this.pick(KEYS), this.#junk()]);
    else if (change === 1) entries.splice(at, 1);
    else entries[at]![1] = this.nearMiss(entries[at]![1]);
    return Array.isArray(value) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
  }

  #junk() {
    return this.pick<unknown>([null, true, false, [], {}, ['a'], { a: 1 }, ...NUMBERS, 'a', '1']);
  }

  #leaf(): RandomType {
    const of = (text: string, values: unknown[], wire = text) => ({
      text,
      wire,
      value: () => this.pick(values),
    });
    const literal = this.pick<unknown>([...TEXTS, ...NUMBERS, true, false]);
    return this.pick([
      of('string', TEXTS),
      of('number', NUMBERS),
      of('boolean', [true, false]),
      of('null', [null]),
      of(JSON.stringify(literal), [literal]),
      of(JSON.stringify(literal), [literal]),
      of("('a' | (string & {}))", TEXTS),
      of("Brand<string, 'Id'>", TEXTS, 'string'),
      of("Brand<number, 'Cents'>", NUMBERS, 'number'),
      of('Color', ['red', 'green'], '`${Color}`'),
      of('Level', [0, 5], '(0 | 5)'),
      of(`${this.pick(['Uppercase', 'Lowercase', 'Capitalize', 'Uncapitalize'])}<string>`, TEXTS),
      this.#template(),
      this.#template(),
    ]);
  }

  #template(): RandomType {
    const holes = ['string', 'number', 'bigint', 'Uppercase<string>', "'a' | 'b'", 'boolean'];
    const start = this.pick(['', 'a', 'x_']);
    const parts = this.some(1, 3, () => [this.pick(holes), this.pick(['', '-', 'a', '.'])]);
    const text = `\`${start}${parts.map(([hole, after]) => `\${${hole}}${after}`).join('')}\``;
    const fill = (hole: string) =>
      hole === 'boolean' ? 'true' : hole.includes('|') ? 'a' : this.pick(['1', this.pick(PIECES)]);
    const value = () => start + parts.map(([hole, after]) => fill(hole!) + after).join('');
    return { text, wire: text, value };
  }

  #object(inner: () => RandomType, withUndefined = false, keys = KEYS) {
    const properties = [...new Set(this.some(1, 3, () => this.pick(keys)))].map((key) => ({
      key,
      type: inner(),
      mode: this.pick([
        'required',
        'required',
        'optional',
        withUndefined ? 'undefined' : 'required',
      ]),
    }));
    const print = (side: 'text' | 'wire') =>
      properties.map(({ key, type, mode }) => {
        const mark = mode === 'optional' || (mode === 'undefined' && side === 'wire') ? '?' : '';
        const suffix = mode === 'undefined' ? ' | undefined' : '';
        return `${JSON.stringify(key)}${mark}: ${type[side]}${suffix}`;
      });
    const value = () =>
      Object.fromEntries(
        properties
          .filter(({ mode }) => mode === 'required' || this.below(3))
          .map(({ key, type }) => [key, type.value()]),
      );
    const [text, wire] = [print('text'), print('wire')].map((it) => `{ ${it.join('; ')} }`);
    return { text: text!, wire: wire!, value, key: JSON.stringify(properties[0]!.key) };
  }

  #tagged(tag: number, inner: () => RandomType): RandomType {
    const rest = this.#object(inner, false, ['a', 'b']);
    const value = () => ({ ...rest.value(), kind: `k${tag}` });
    return plain(wrap(rest, (it) => `{ kind: 'k${tag}' } & ${it}`, value));
  }

  #union(members: RandomType[]): RandomType {
    const print = (side: 'text' | 'wire') => `(${members.map((it) => it[side]).join(' | ')})`;
    return { text: print('text'), wire: print('wire'), value: () => this.pick(members).value() };
  }

  #array(element: RandomType): RandomType {
    const generic = this.pick(['Array', 'ReadonlyArray']);
    return wrap(
      element,
      (it) => `${generic}<${it}>`,
      () => this.some(0, 3, element.value),
    );
  }

  #tuple(inner: () => RandomType): RandomType {
    const head = this.some(0, 2, inner);
    const rest = this.some(0, 1, inner);
    const tail = rest.length > 0 ? this.some(0, 1, inner) : [];
    const optional = tail.length === 0 ? this.some(0, 2, inner) : [];
    const print = (side: 'text' | 'wire') =>
      `[${[
        ...head.map((it) => it[side]),
        ...optional.map((it) => `(${it[side]})?`),
        ...rest.map((it) => `...(${it[side]})[]`),
        ...tail.map((it) => it[side]),
      ].join(', ')}]`;
    const value = () => {
      const middle = [...optional, ...rest, ...rest];
      return [...head, ...middle.slice(0, this.below(middle.length + 1)), ...tail].map((it) =>
        it.value(),
      );
    };
    return { text: print('text'), wire: print('wire'), value };
  }

  #record(item: RandomType): RandomType {
    const [key, keys] = this.pick<[string, string[]]>([
      ['string', [...KEYS, 'constructor']],
      ['number', ['0', '1.5', '-1', '01', 'a']],
      ['`x_${number}`', ['x_1', 'x_01', 'x_a']],
      ["'a' | 'b'", ['a', 'b', 'a', 'b']],
    ]);
    const value = () => Object.fromEntries(this.some(1, 5, () => [this.pick(keys), item.value()]));
    return plain(wrap(item, (it) => `Record<${key}, ${it}>`, value));
  }

  #intersection(inner: () => RandomType): RandomType {
    const left = this.#object(inner, false, ['a', 'b']);
    const item = inner();
    const right = this.pick([
      this.#object(inner, false, ['c', 'id']),
      {
        text: `Record<string, ${item.text}>`,
        wire: `Undeclared<${left.wire}, ${item.wire}>`,
        value: () => ({ z: item.value() }),
      },
    ]);
    return plain({
      text: `(${left.text} & ${right.text})`,
      wire: `(${left.wire} & ${right.wire})`,
      value: () => ({ ...left.value(), ...(right.value() as object) }),
    });
  }

  #utility(inner: () => RandomType): RandomType {
    const object = this.#object(inner, false, ['a', 'b', 'two words']);
    const { key } = object;
    const item = inner();
    return this.pick([
      plain(wrap(object, (it) => `Partial<${it}>`)),
      plain(wrap(object, (it) => `Required<${it}>`)),
      plain(wrap(object, (it) => `Readonly<${it}>`)),
      plain(wrap(object, (it) => `Pick<${it}, ${key}>`)),
      plain(wrap(object, (it) => `Omit<${it} & { id?: 1 }, ${key}>`)),
      plain(
        wrap(
          object,
          (it) => `{ [K in keyof ${it}]: K | null }`,
          () => ({ a: 'a', b: null }),
        ),
      ),
      wrap(
        object,
        (it) => `(keyof ${it})`,
        () => JSON.parse(key),
      ),
      plain(
        wrap(
          item,
          (it) => `Box<${it}>`,
          () => ({ item: item.value() }),
        ),
      ),
      wrap(item, (it) => `Unbox<Box<${it}>>`),
      wrap(item, (it) => `Box<${it}>['item']`),
      wrap(item, (it) => `Exclude<${it} | null, null>`),
    ]);
  }

  #named(type: RandomType): RandomType {
    const name = `Named${this.declarations.length}`;
    this.declarations.push(`type ${name} = ${type.text}; type ${name}Wire = ${type.wire};`);
    return { text: name, wire: `${name}Wire`, value: type.value };
  }

  #recursive(leaf: RandomType): RandomType {
    const name = `Tree${this.declarations.length}`;
    const [body, grow] = this.pick<[string, (leaf: unknown, child: unknown) => unknown]>([
      ['LEAF | SELF[]', (it, child) => (child === undefined ? it : [child, it])],
      ['{ a: LEAF; next?: SELF }', (a, next) => ({ a, ...(next !== undefined && { next }) })],
      [
        "{ kind: 'leaf'; a: LEAF } | { kind: 'node'; of: [SELF, SELF?] }",
        (a, child) => (child === undefined ? { kind: 'leaf', a } : { kind: 'node', of: [child] }),
      ],
      ['{ a: LEAF } | { b: SELF }', (a, b) => (b === undefined ? { a } : { b })],
    ]);
    const declare = (self: string, text: string) =>
      `type ${self} = ${body.replaceAll('SELF', self).replace('LEAF', () => text)};`;
    this.declarations.push(`${declare(name, leaf.text)} ${declare(`${name}Wire`, leaf.wire)}`);
    const value = (depth = this.below(4)): unknown =>
      grow(leaf.value(), depth > 0 ? value(depth - 1) : undefined);
    return { text: name, wire: `${name}Wire`, value: () => value() };
  }
}

function wrap(type: RandomType, around: (text: string) => string, value = type.value): RandomType {
  return { text: around(type.text), wire: around(type.wire), value };
}

function plain(type: RandomType): RandomType {
  return { ...type, wire: `Plain<${type.wire}>` };
}

import type { Scope } from '../../../support/code.ts';
import { SCHEMA_HELPERS } from './valibotSchemaHelpers.ts';

/**
 * What a generated file declares for the types that valibot has no exact schema for. Each is
 * written only where it is used. `use` gives a helper's name in the file, and declares it too.
 */
const HELPERS = {
  isObject: (use: Use): string => `
function ${use('isObject')}(input: unknown): input is object {
  return Object.prototype.toString.call(input) === '[object Object]';
}`,

  plainObject: (use: Use): string => `
/** Like \`v.object\`, which would also take an array when no key is required. */
function ${use('plainObject')}<const T extends v.ObjectEntries>(
  entries: T,
): v.GenericSchema<v.InferOutput<v.ObjectSchema<T, undefined>>> {
  const schema = v.object(entries);
  const refusal = v.custom<never>(() => false, 'Invalid type: Expected Object');
  return v.lazy((input) => (${use('isObject')}(input) ? schema : refusal));
}`,

  keyed: (use: Use): string => `
/** An object with index signatures, or with keys such as \`constructor\` that valibot skips. */
function ${use('keyed')}<T>(
  entries: v.ObjectEntries,
  ...indexes: [key: v.GenericSchema, value: v.GenericSchema][]
): v.GenericSchema<T> {
  const declared = new Map(Object.entries(entries));
  return v.pipe(
    v.custom<T>(${use('isObject')}, 'Invalid type: Expected Object'),
    v.rawTransform(({ dataset, config, addIssue }) => {
      const input = dataset.value as Record<string, unknown>;
      const output = Object.create(null);
      const check = (key: string, value: unknown, schemas: v.GenericSchema[]) =>
        schemas.every((schema, index) => {
          const result = v.safeParse(schema, value, config as v.Config<v.GenericIssue>);
          for (const { message, path = [] } of result.issues ?? []) {
            const step = { type: 'object', origin: 'value', input, key, value } as const;
            addIssue({ message, path: [step, ...path] });
          }
          if (index === 0 && value !== undefined) output[key] = result.output;
          return result.success;
        }) || !config.abortEarly;
      const checkDeclared = (key: string) => {
        const isGiven = Object.prototype.hasOwnProperty.call(input, key);
        return check(key, isGiven ? input[key] : undefined, [declared.get(key)!]);
      };
      const checkOther = (key: string) => {
        if (declared.has(key) || key === '__proto__' || input[key] === undefined) return true;
        const schemas = indexes.filter(([it]) => v.is(it, key)).map(([, it]) => it);
        return check(key, input[key], schemas);
      };
      if (Object.keys(entries).every(checkDeclared)) Object.keys(input).every(checkOther);
      return Object.setPrototypeOf(output, Object.prototype) as T;
    }),
  );
}`,

  record: (use: Use): string => `
function ${use('record')}<K extends string, V>(key: v.GenericSchema<K>, value: v.GenericSchema<V>) {
  return ${use('keyed')}<{ [key in K]: V }>({}, [key, value]);
}`,

  numberKey: (use: Use): string => `
const ${use('numberKey')} = v.custom<string>((key) => String(Number(key)) === key);`,

  Json: (use: Use): string => `
type ${use('Json')} =
  null | boolean | number | string | readonly ${use('Json')}[] | { readonly [key: string]: ${use('Json')} | undefined };`,

  json: (use: Use): string => `
const ${use('json')}: v.GenericSchema<${use('Json')}> = v.lazy((input) => {
  if (Array.isArray(input)) return ${use('jsonParts')}.list;
  return ${use('isObject')}(input) ? ${use('jsonParts')}.object : ${use('jsonParts')}.scalar;
});`,

  jsonParts: (use: Use): string => `
const ${use('jsonParts')} = {
  list: v.array(${use('json')}),
  object: ${use('record')}(v.string(), ${use('json')}),
  scalar: v.nullable(v.union([v.string(), v.number(), v.boolean()])),
};`,

  tuple: (use: Use): string => `
/** A tuple whose length varies: its optional and rest items come between \`head\` and \`tail\`. */
function ${use('tuple')}<T>(items: {
  head?: v.GenericSchema[];
  optional?: v.GenericSchema[];
  rest?: v.GenericSchema;
  tail?: v.GenericSchema[];
}): v.GenericSchema<T> {
  const { head = [], optional = [], rest = v.never(), tail = [] } = items;
  return v.lazy((input) => {
    const length = Math.max(Array.isArray(input) ? input.length : 0, head.length + tail.length);
    const itemAt = (_: unknown, at: number) =>
      head[at] ?? tail[at - length + tail.length] ?? optional[at - head.length] ?? rest;
    return v.strictTuple(Array.from({ length }, itemAt)) as v.GenericSchema as v.GenericSchema<T>;
  });
}`,

  bestOf: (use: Use): string => `
/** Like \`v.union\`, but of the options that match, it takes the one that strips the least. */
function ${use('bestOf')}<T extends v.GenericSchema>(options: T[]): v.GenericSchema<v.InferOutput<T>> {
  type Result = v.SafeParseResult<T>;
  const score = (it: Result) => (it.issues ? -it.issues.length : JSON.stringify(it.output).length);
  const best = (results: Result[]) => results.reduce((a, b) => (score(b) > score(a) ? b : a));
  // In a recursive type every option meets the same nested values, which must be checked only once.
  const seen = new Map<unknown, Result>();
  let depth = 0;
  return v.pipe(
    v.custom<v.InferOutput<T>>(() => true),
    v.rawTransform(({ dataset: { value }, config, addIssue }) => {
      const parse = (option: T) => v.safeParse(option, value, config as v.Config<v.GenericIssue>);
      depth++;
      try {
        const result = seen.get(value) ?? best(options.map(parse));
        if (typeof value === 'object') seen.set(value, result);
        const { output, issues = [] } = result;
        for (const { message, path } of issues) addIssue({ message, path: path && [...path] });
        return output as v.InferOutput<T>;
      } finally {
        if (--depth === 0) seen.clear();
      }
    }),
  );
}`,

  template: (use: Use): string => `
/** Matches as TypeScript does: a hole ends where the next text first occurs. */
function ${use('template')}<T extends string>(
  texts: string[],
  holes: v.GenericSchema[],
): v.GenericSchema<T> {
  const [start = '', ...after] = texts;
  const end = after.pop() ?? '';
  const matches = (input: unknown) => {
    if (typeof input !== 'string' || !input.startsWith(start)) return false;
    if (!input.slice(start.length).endsWith(end)) return false;
    let rest = input.slice(start.length, input.length - end.length);
    return holes.every((hole, index) => {
      const text = after[index];
      const length = text === undefined ? rest.length : text ? rest.indexOf(text) : 1;
      if (length < 0 || length > rest.length) return false;
      const part = rest.slice(0, length);
      rest = rest.slice(length + (text?.length ?? 0));
      return v.is(hole, part);
    });
  };
  return v.custom<T>(matches, \`Invalid format: Expected \${texts.join('…')}\`);
}`,

  numberText: (use: Use): string => `
const ${use('numberText')} = v.custom<string>((text) => text !== '' && Number.isFinite(Number(text)));`,

  bigintText: (use: Use): string => `
const ${use('bigintText')} = v.pipe(
  v.string(),
  v.regex(/^-?(?:0|[1-9]\\d*|0x[\\da-f]+|0o[0-7]+|0b[01]+)$/i),
);`,

  minChars: (use: Use): string => `
/** Counts characters as Postgres does: \`v.minLength\` counts an emoji twice. */
function ${use('minChars')}(limit: number) {
  const message = \`Invalid length: Expected at least \${limit} characters\`;
  return v.check((text: string) => Array.from(text.slice(0, limit * 2)).length >= limit, message);
}`,

  maxChars: (use: Use): string => `
/** Counts characters as Postgres does: \`v.maxLength\` counts an emoji twice. */
function ${use('maxChars')}(limit: number) {
  const message = \`Invalid length: Expected at most \${limit} characters\`;
  const fits = (text: string) => Array.from(text.slice(0, limit * 2 + 1)).length <= limit;
  return v.check(fits, message);
}`,

  uuid: (use: Use): string => `
/** Any that Postgres stores: \`v.uuid\` refuses versions that it does not know. */
const ${use('uuid')} = v.regex<string, string>(
  /^[\\da-f]{8}(?:-[\\da-f]{4}){3}-[\\da-f]{12}$/i,
  'Invalid UUID',
);`,

  omittable: (use: Use): string => `
/** An argument that was left out arrives as null. */
function ${use('omittable')}<T extends v.GenericSchema>(schema: T) {
  return v.pipe(
    v.nullish(schema),
    v.transform((value) => value ?? undefined),
  );
}`,

  ...SCHEMA_HELPERS,
};

export type HelperName = keyof typeof HELPERS;
type Use = (name: HelperName) => string;

export interface Helpers {
  use: Use;
  declarations(): string[];
}

export function createHelpers(scope: Scope): Helpers {
  const names = new Map<HelperName, string>();
  const texts = new Map<string, string>();
  const use: Use = (name) => {
    if (!names.has(name)) {
      names.set(name, scope.claim(name));
      texts.set(name, HELPERS[name](use).trim());
    }
    return names.get(name)!;
  };
  return { use, declarations: () => Object.keys(HELPERS).flatMap((name) => texts.get(name) ?? []) };
}

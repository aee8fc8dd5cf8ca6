import type { HelperTexts } from './module.ts';
import { STRING_HELPERS, type StringHelper } from './stringTests.ts';

export type TypeBoxHelper =
  StringHelper | 'checked' | 'typeBoxOnly' | 'json' | 'text' | 'recursive' | 'keyed' | 'tuple';

export const TYPEBOX_HELPERS: HelperTexts<TypeBoxHelper> = {
  ...STRING_HELPERS,

  checked: () => `
type Test = (value: unknown) => boolean;

/** A schema that TypeBox checks with \`test\`, and other validators by its keywords. */
function checked<T>(keywords: object, test: Test) {
  const key = Symbol.for('zerogen.test');
  TypeRegistry.Set<Record<symbol, Test>>('Checked', (schema, value) => schema[key]!(value));
  return Type.Unsafe<T>({ ...keywords, [Kind]: 'Checked', [key]: test });
}`,

  typeBoxOnly: () => `
/** Marks what keywords do not say in full. A strict validator refuses to compile it. */
const typeBoxOnly = { typeBoxOnly: true };`,

  json: (use) => `
function json<T>() {
  const isJson = (value: unknown): boolean =>
    Array.isArray(value) || Object.prototype.toString.call(value) === '[object Object]'
      ? Object.values(value as object).every((item) => item === undefined || isJson(item))
      : value === null || ['string', 'boolean'].includes(typeof value) || Number.isFinite(value);
  return ${use('checked')}<T>({}, isJson);
}`,

  text: (use) => `
/** Counts characters as Postgres does: \`Type.String\` counts an emoji twice. */
function text(
  keywords: { minLength?: number; maxLength?: number; [keyword: string]: unknown },
  ...tests: ((text: string) => boolean)[]
) {
  const { minLength = 0, maxLength = Infinity } = keywords;
  return ${use('checked')}<string>({ type: 'string', ...keywords }, (value) => {
    if (typeof value !== 'string' || value.length > maxLength * 2) return false;
    const { length } = Array.from(value);
    return length >= minLength && length <= maxLength && tests.every((test) => test(value));
  });
}`,

  recursive: (use) => `
function recursive<T>(make: () => TSchema) {
  let schema: TSchema | undefined;
  return ${use('checked')}<T>(${use('typeBoxOnly')}, (value) => Value.Check((schema ??= make()), value));
}`,

  keyed: (use) => `
/** An object with index signatures, or with keys such as \`constructor\` that every object has. */
function keyed<T>(declared: TSchema, ...indexes: [(key: string) => boolean, TSchema][]) {
  const fits = ([key, value]: [string, unknown]) =>
    value === undefined ||
    key === '__proto__' ||
    indexes.every(([matches, schema]) => !matches(key) || Value.Check(schema, value));
  return ${use('checked')}<T>({ ...declared, ...${use('typeBoxOnly')} }, (value) => {
    if (typeof value !== 'object' || value === null || Array.isArray(value)) return false;
    const own = Object.setPrototypeOf({ ...value }, null);
    return Value.Check(declared, own) && Object.entries(value).every(fits);
  });
}`,

  tuple: (use) => `
/** A tuple whose length varies: its optional and rest items come between \`head\` and \`tail\`. */
function tuple<T>(head: TSchema[], optional: TSchema[], rest: TSchema, tail: TSchema[] = []) {
  return ${use('checked')}<T>({ type: 'array', ...${use('typeBoxOnly')} }, (value) => {
    if (!Array.isArray(value)) return false;
    const length = value.length - head.length - tail.length;
    const items = [...head, ...Array.from({ length }, (_, at) => optional[at] ?? rest), ...tail];
    return length >= 0 && items.every((item, at) => Value.Check(item, value[at]));
  });
}`,
};

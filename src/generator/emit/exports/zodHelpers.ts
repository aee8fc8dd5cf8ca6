import type { HelperTexts } from './module.ts';
import { STRING_HELPERS, type StringHelper } from './stringTests.ts';

export type ZodHelper =
  StringHelper | 'recursive' | 'report' | 'unstripped' | 'ownKeys' | 'keyed' | 'endingIn';

export const ZOD_HELPERS: HelperTexts<ZodHelper> = {
  ...STRING_HELPERS,

  recursive: () => `
function recursive<T>(make: () => z.ZodType): z.ZodType<T, T> {
  return z.lazy(make) as z.ZodType as z.ZodType<T, T>;
}`,

  report: () => `
function report(context: z.RefinementCtx, schema: z.ZodType, value: unknown, ...at: string[]) {
  for (const { message, path } of schema.safeParse(value).error?.issues ?? []) {
    context.addIssue({ code: 'custom', message, path: [...at, ...path] });
  }
}`,

  unstripped: (use) => `
/** Gives back its input: a union's first match would strip the keys of a later one. */
function unstripped<T extends z.ZodType>(schema: T) {
  return z.custom<z.output<T>>().superRefine((value, context) => ${use('report')}(context, schema, value));
}`,

  ownKeys: () => `
/** For keys such as \`constructor\`, which zod would find on every object. */
function ownKeys<T extends z.ZodType>(schema: T) {
  const bare = (value: unknown) =>
    typeof value === 'object' && value !== null && !Array.isArray(value)
      ? Object.setPrototypeOf({ ...value }, null)
      : value;
  return z.preprocess(bare, schema) as z.ZodType as z.ZodType<z.output<T>, z.input<T>>;
}`,

  keyed: (use) => `
/** An object with index signatures, each of which holds for every key that it matches. */
function keyed<T>(declared: z.ZodType, ...indexes: [(key: string) => boolean, z.ZodType][]) {
  return z.custom<T>().superRefine((object, context) => {
    ${use('report')}(context, declared, object);
    for (const [key, value] of Object.entries(typeof object === 'object' ? (object ?? {}) : {})) {
      if (value === undefined || key === '__proto__') continue;
      for (const [matches, schema] of indexes) {
        if (matches(key)) report(context, schema, value, key);
      }
    }
  });
}`,

  endingIn: (use) => `
/** A tuple with items after its rest. */
function endingIn<T>(head: z.ZodType[], rest: z.ZodType, tail: z.ZodType[]) {
  return z.custom<T>().superRefine((value, context) => {
    const length = (Array.isArray(value) ? value.length : 0) - head.length - tail.length;
    const items = [...head, ...Array.from({ length }, () => rest), ...tail];
    ${use('report')}(context, z.tuple(items as [z.ZodType]), value);
  });
}`,
};

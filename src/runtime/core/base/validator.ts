/** A Standard Schema issue. */
export interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

type Result = { readonly value?: unknown; readonly issues?: readonly Issue[] | undefined };

/** Any Standard Schema. */
export interface Validator {
  readonly '~standard': { readonly validate: (value: unknown) => Result | Promise<Result> };
}

interface Valibot {
  '~run'?(input: { value: unknown }, config: { abortEarly: true }): Result | Promise<Result>;
}

const MAX_VALUES_EXPLAINED = 2000;

/**
 * Makes a valibot schema stop at the first issue of a large value, to save memory. Generated
 * validators use it.
 *
 * A small value still gets all of its issues. Each takes far more memory than the item that caused it.
 */
export function stopEarly<Schema extends Validator>(schema: Schema): Schema {
  const standard = schema['~standard'];
  const validate = (value: unknown): Result | Promise<Result> =>
    (isLarge(value) && (schema as Valibot)['~run']?.({ value }, { abortEarly: true })) ||
    standard.validate(value);
  return { ...schema, '~standard': { ...standard, validate } };
}

function isLarge(root: unknown): boolean {
  const values = [root];
  for (const value of values) {
    if (typeof value !== 'object' || value === null) continue;
    for (const part of Array.isArray(value) ? value : Object.values(value)) {
      if (values.push(part) > MAX_VALUES_EXPLAINED) return true;
    }
  }
  return false;
}

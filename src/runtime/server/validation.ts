import type { SchemaValue, TableSchema } from '@rocicorp/zero';
import { type Crud, crudOf } from '../core/base/crud.ts';
import { onlyColumns, ownValue } from '../core/base/keys.ts';
import type { NamedMutation } from '../core/mutations/models.ts';
import { type Issue, stopEarly, type Validator } from '../core/base/validator.ts';
import type { Untyped } from '../zero/untyped.ts';
import { ValidationError } from './errors/clientErrors.ts';
import { isNative } from './native.ts';
import type { Runtime } from './runtime.ts';

const MAX_LISTED = 10;

/** The value that a mutation's handler receives. */
export async function validateArguments(
  runtime: Runtime,
  mutation: NamedMutation,
  args: unknown,
): Promise<unknown> {
  const { model, name, handler } = mutation;
  if (isNative(handler)) return args;
  const { mutations, schema } = runtime.options;
  const validator = validatorOf(runtime, mutation);
  if (validator) {
    const result = await stopEarly(validator)['~standard'].validate(args);
    if (result.issues) throw new ValidationError(result.issues);
    return result.value;
  }

  const crud = crudOf(handler);
  if (!mutations) warnOnce(runtime);
  else if (!crud || crud.handler) {
    throw new TypeError(`\`mutations\` has no validator for ${model}.${name}. Generate it again.`);
  }
  const table = crud && (ownValue(schema.tables, crud.table) as TableSchema | undefined);
  return table ? checkRow(table, crud, args) : args;
}

function validatorOf({ options }: Runtime, { model, name }: NamedMutation): Validator | undefined {
  return ownValue(ownValue(options.mutations, model), name) as Validator | undefined;
}

/** A parameter with a default does not count in a function's `length`, so the validator decides. */
export function takesNoArgument(runtime: Runtime, mutation: NamedMutation): boolean {
  const validator: Untyped = validatorOf(runtime, mutation);
  return validator ? validator.wrapped?.type === 'never' : mutation.handler.length < 2;
}

/** An old row validator drops a new column from each write, and nothing else would show that. */
export function warnOfStaleValidators(runtime: Runtime): void {
  if (!runtime.options.mutations) return;
  const problems = [...runtime.mutations].flatMap(([name, mutation]) =>
    flawsOf(runtime, mutation).map((flaw) => `\n  ${name} ${flaw}`),
  );
  if (problems.length === 0) return;
  const more = problems.length - MAX_LISTED;
  console.warn(
    'zerogen: the validators in `mutations` do not fit the models and the schema. Generate again.' +
      problems.slice(0, MAX_LISTED).join('') +
      (more > 0 ? `\n  and ${more} more` : ''),
  );
}

function flawsOf(runtime: Runtime, mutation: NamedMutation): string[] {
  if (isNative(mutation.handler)) return [];
  const validator: Untyped = validatorOf(runtime, mutation);
  const crud = crudOf(mutation.handler);
  if (!crud || crud.handler) return validator ? [] : ['has none, so every call is refused.'];
  if (!validator) return ['has none, so only the types of its columns are checked.'];
  const table = ownValue(runtime.options.schema.tables, crud.table) as TableSchema | undefined;
  if (!table || !validator.entries) return [];

  const isWritten = ([name, column]: [string, SchemaValue]): boolean =>
    table.primaryKey.includes(name) || (crud.operation !== 'delete' && !('generated' in column));
  const known = Object.keys(validator.entries);
  const missing = Object.entries(table.columns)
    .filter(isWritten)
    .flatMap(([name]) => (known.includes(name) ? [] : name));
  const gone = known.filter((name) => !Object.hasOwn(table.columns, name));
  return [
    ...(missing.length > 0 ? [`drops what a client sends for ${missing.join(', ')}.`] : []),
    ...(gone.length > 0 ? [`has ${gone.join(', ')}, which the schema has not.`] : []),
  ];
}

function warnOnce(runtime: Runtime): void {
  if (runtime.hasWarnedOfValidators) return;
  runtime.hasWarnedOfValidators = true;
  console.warn(
    'zerogen: the arguments of custom mutations are not validated. Pass `mutationValidators` ' +
      'from generated/syncedMutations.ts to createZeroServer as `mutations`.',
  );
}

function checkRow(table: TableSchema, crud: Crud, row: unknown): unknown {
  // A hand-written operation may take any argument, so only the columns in it can be judged.
  const isGenerated = !crud.handler;
  if (isGenerated && (typeof row !== 'object' || row === null || Array.isArray(row))) {
    throw new ValidationError([{ message: 'Expected an object' }]);
  }
  const issues = Object.entries(table.columns).flatMap(([name, column]): Issue[] => {
    const value = ownValue(row, name);
    if (value !== undefined) {
      return fits(column, value) ? [] : [{ path: [name], message: `Expected ${column.type}` }];
    }
    const needsWholeRow = crud.operation === 'insert' || crud.operation === 'upsert';
    const isRequired =
      table.primaryKey.includes(name) ||
      (needsWholeRow && !column.optional && !('default' in column));
    return isGenerated && isRequired ? [{ path: [name], message: 'Required' }] : [];
  });
  if (issues.length > 0) throw new ValidationError(issues);
  return isGenerated ? onlyColumns(table, row) : row;
}

function fits(column: SchemaValue, value: unknown): boolean {
  if (value === null) return column.optional === true;
  return column.type === 'json' || typeof value === column.type;
}

import type { SchemaValue, TableSchema } from '@rocicorp/zero';
import { onlyColumns, ownValue } from '../core/base/keys.ts';
import type { NamedMutation } from '../core/mutations/models.ts';
import { type Crud, crudOf } from '../core/mutations/mutations.ts';
import { type Issue, stopEarly, type Validator } from '../core/base/validator.ts';
import { ValidationError } from './errors/clientErrors.ts';
import type { Runtime } from './runtime.ts';

/** The value that a mutation's handler receives. */
export async function validateArguments(
  runtime: Runtime,
  { model, name, handler }: NamedMutation,
  args: unknown,
): Promise<unknown> {
  const { mutations, schema } = runtime.options;
  const validator = ownValue(ownValue(mutations, model), name) as Validator | undefined;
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

import type { TableSchema } from '@rocicorp/zero';
import { type Crud, crudOf } from '../../../core/base/crud.ts';
import { ownValue } from '../../../core/base/keys.ts';
import type { Validator } from '../../../core/base/validator.ts';
import type { NamedMutation } from '../../../core/mutations/models.ts';
import { nativeMutators } from '../../../server/native.ts';
import type { Runtime } from '../../../server/runtime.ts';
import { InputValidationError } from '../../../zero/serverApi.ts';
import type { Untyped } from '../../../zero/untyped.ts';
import { type Check, type Field, type Form, learnForm, withPart } from './form.ts';
import { stem } from '../context/names.ts';

/** A mutation or a query that the search can call. */
export interface Target {
  name: string;
  form: Form;
  check: Check;
  /** The tables that it seems to be about, the likeliest first. */
  tables: string[];
  /** Set for a generated mutation, which runs none of the app's code but its rules. */
  plain?: Crud | undefined;
}

/** Stops a handler as soon as it does anything, once its arguments have passed. */
const THROWING_STUB: Untyped = new Proxy({}, { get: () => fail() });

function fail(): never {
  throw new Error('This call only tries the arguments.');
}

/** The mutations to call. Those in `allow`, and those that could only be refused, are left out. */
export async function mutationTargets(
  runtime: Runtime,
  allow: readonly string[] = [],
): Promise<Target[]> {
  const natives = new Map(nativeMutators(runtime.options).map((it) => [it.mutatorName, it]));
  const targets: Target[] = [];
  for (const [name, mutation] of runtime.mutations) {
    const crud = crudOf(mutation.handler);
    const branches =
      crud?.operation === 'upsert' ? generatedBranches(runtime, mutation) : undefined;
    const isPlain = crud && !crud.handler && (!branches || branches.length === 2);
    if (allow.includes(name) || (isPlain && isDenied(runtime, crud))) continue;
    // It does what its insert and its update do.
    if (isPlain && branches?.every((branch) => !allow.includes(branch))) continue;

    const native = natives.get(name);
    const { model, handler } = mutation;
    const validator = ownValue(ownValue(runtime.options.mutations, model), mutation.name);
    const check = validator
      ? checkWith(validator as Validator)
      : checkBy((args) => {
          if (native) return native.fn({ args, ctx: THROWING_STUB, tx: THROWING_STUB });
          return (crud ? crud.handler : handler)?.(THROWING_STUB, args);
        });
    const target = await toTarget(runtime, name, check, crud);
    targets.push({ ...target, plain: isPlain ? crud : undefined });
  }
  return targets;
}

export async function queryTargets(runtime: Runtime): Promise<Target[]> {
  const targets: Target[] = [];
  for (const [name, query] of runtime.queries) {
    const check = checkBy((args) => query.fn({ args, ctx: THROWING_STUB }));
    const target = await toTarget(runtime, name, check);
    // With no validator, a query is likely to need none of its table's columns.
    if (target.form.isLoose) {
      for (const field of target.form.fields) field.isOptional ||= !field.isLoose;
    }
    targets.push(target);
  }
  return targets;
}

function generatedBranches({ mutations }: Runtime, { model, handler }: NamedMutation): string[] {
  return [`${model}.insert`, `${model}.update`].filter((name) => {
    const branch = crudOf(mutations.get(name)?.handler);
    return branch && !branch.handler && branch.rules === crudOf(handler)!.rules;
  });
}

/** Whether no rule or grant could ever let it through. */
function isDenied({ policies }: Runtime, { table, operation, rules }: Crud): boolean {
  const operations = operation === 'upsert' ? (['insert', 'update'] as const) : [operation];
  return operations.every(
    (it) =>
      !rules[it === 'update' ? 'before' : it] ||
      policies?.grants(table, it).every(({ rule }) => rule === false),
  );
}

function checkWith(validator: Validator): Check {
  return checkBy(async (args) => (await validator['~standard'].validate(args)).issues, true);
}

function checkBy(run: (args: Untyped) => unknown, givesIssues = false): Check {
  return async (args) => {
    try {
      const result = await run(args);
      return (givesIssues && (result as Untyped[])) || [];
    } catch (error) {
      return error instanceof InputValidationError ? error.result.issues : [];
    }
  };
}

async function toTarget(
  runtime: Runtime,
  name: string,
  check: Check,
  crud?: Crud,
): Promise<Target> {
  const { schema } = runtime.options;
  const named = Object.keys(schema.tables)
    .filter((table) => name.split('.').some((part) => stem(part).includes(stem(table))))
    .sort((a, b) => b.length - a.length);
  const tables = crud ? [crud.table] : named;
  const form = await learnForm(check);
  const table = form.isLoose && tables[0] && schema.tables[tables[0]];
  return { name, check, tables, form: table ? withColumns(form, table, crud) : form };
}

/** With no validator, any column may be an argument, and so may a lone key. */
function withColumns(form: Form, table: TableSchema, crud: Crud | undefined): Form {
  const read = form.fields.filter(({ name }) => name !== '');
  const isWhole = crud?.operation === 'insert' || crud?.operation === 'upsert' || !crud;
  const columns = Object.entries(table.columns).map(([name, column]): Field => {
    const isNeeded = isWhole && !column.optional && !('default' in column);
    return {
      name,
      isOptional: read.length > 0 || !(table.primaryKey.includes(name) || isNeeded),
      isLoose: false,
      literals: [],
      accepts: async (value) =>
        value === null ? !!column.optional : column.type === 'json' || typeof value === column.type,
      place: (args, value) => withPart(typeof args === 'object' ? args : {}, name, value),
    };
  });
  const lone = read.length > 0 || (crud && !crud.handler) ? [] : form.fields;
  const fields = [
    ...read,
    ...columns.filter(({ name }) => !read.some((field) => field.name === name)),
    ...lone.map((field) => ({ ...field, isOptional: true })),
  ];
  return { ...form, blank: read.length > 0 ? form.blank : {}, fields };
}

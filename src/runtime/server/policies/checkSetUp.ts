import type { Schema as ZeroSchema, TableSchema } from '@rocicorp/zero';
import { crudOf } from '../../core/base/crud.ts';
import type { NamedMutation } from '../../core/mutations/models.ts';
import { type Grant, POLICY_OPERATIONS } from '../../core/rules/policies.ts';
import type { PolicyOperation } from '../../core/rules/policyTypes.ts';
import { tableOfRule } from '../../core/rules/where.ts';
import { factsOf } from './foreignKeys.ts';
import type { PolicySet } from './policySet.ts';

const FIELDS: Record<PolicyOperation, string[]> = {
  read: ['rule'],
  insert: ['rule', 'columns', 'set', 'references', 'check', 'message'],
  update: ['rule', 'after', 'columns', 'set', 'references', 'check', 'message'],
  delete: ['rule', 'check', 'message'],
};

/** For a server that got no policies. It throws if the app relies on them. */
export function requireNoPolicies(
  schema: ZeroSchema,
  models: object,
  mutations: NamedMutation[],
): void {
  const fix =
    'Spread `serverOptions` from generated/server.ts into the options, or pass `policies`.';
  const file = factsOf(schema, models)?.file;
  if (file) {
    throw new Error(
      `This project has policies in ${file}, but the server did not get them. ${fix}`,
    );
  }
  const open = mutations.find(({ handler }) => crudOf(handler)?.needsPolicy);
  if (open) {
    throw new Error(
      `${open.model}.${open.name} has no rule of its own, and the server got no policies. ${fix} ` +
        'Or give `mutations` a rule.',
    );
  }
}

/** Throws for what types cannot catch in JavaScript. A misspelt `columns` would open them all. */
export function checkSetUp(set: PolicySet): void {
  for (const [name, policy = {}] of Object.entries<object | undefined>(set.given)) {
    const table = Object.hasOwn(set.schema.tables, name) && set.schema.tables[name];
    if (!table) throw new Error(`The policies name the table "${name}", which the schema lacks.`);
    for (const [operation, given] of Object.entries(policy) as [
      PolicyOperation | 'can',
      unknown,
    ][]) {
      const place = `The policy ${name}.${operation}`;
      if (operation === 'can') {
        checkPermissions(table, given);
        continue;
      }
      if (!Object.hasOwn(FIELDS, operation)) {
        throw new Error(`${place} is not one of ${Object.keys(FIELDS).join(', ')}, can.`);
      }
      const grants = given === undefined ? [{} as Grant] : set.grants(name, operation);
      for (const grant of grants) {
        const problem = problemOf(set, table, operation, grant);
        if (problem) throw new Error(`${place} ${problem}.`);
      }
    }
  }
}

function checkPermissions(table: TableSchema, can: unknown): void {
  const place = `The policy ${table.name}.can`;
  if (typeof can !== 'object' || can === null || Array.isArray(can)) {
    throw new Error(`${place} must be an object of rules, such as { share: isOwner }.`);
  }
  for (const [name, rule] of Object.entries(can)) {
    if (POLICY_OPERATIONS.includes(name)) {
      throw new Error(`${place} has "${name}", which is an operation. Choose another name.`);
    }
    const isGrant = typeof rule === 'object' && rule !== null;
    const problem = isGrant
      ? 'takes one rule, and no grant or list'
      : ruleProblem(rule, table.name);
    if (problem) throw new Error(`${place}.${name} ${problem}.`);
  }
}

function problemOf(
  set: PolicySet,
  table: TableSchema,
  operation: PolicyOperation,
  grant: Grant,
): string | undefined {
  const field = Object.keys(grant).find((key) => !FIELDS[operation].includes(key));
  if (field) return `has \`${field}\`, but takes only ${FIELDS[operation].join(', ')}`;
  if ('columns' in grant && !Array.isArray(grant.columns)) return 'has `columns` that are no list';
  if ('check' in grant && typeof grant.check !== 'function') {
    return `has a \`check\` that is ${grant.check}, and no function. Is there an import cycle`;
  }
  if (grant.check && tableOfRule(grant.check)) {
    return 'has a rule as its `check`. Call it: ({ q, auth }) => rule(q, auth)';
  }
  if (grant.message !== undefined && (typeof grant.message !== 'string' || !grant.message)) {
    return 'has a `message` that is no text';
  }

  const references = Object.entries(grant.references ?? {});
  const named = [...(grant.columns ?? []), ...Object.keys({ ...grant.set, ...grant.references })];
  const column = named.find((name) => !Object.hasOwn(table.columns, name));
  if (column !== undefined) return `names the column "${column}", which the table lacks`;
  const constant = Object.entries(grant.set ?? {}).find(([, get]) => typeof get !== 'function');
  if (constant) return `must set "${constant[0]}" with a function, such as (auth) => auth.id`;

  const rules: [rule: unknown, table: string | undefined][] = [[grant.rule, table.name]];
  if ('after' in grant) rules.push([grant.after, table.name]);
  for (const [name, rule] of references) {
    const keys = set.foreignKeys(table.name).filter(({ columns }) => columns.includes(name));
    const ruled = typeof rule === 'function' && tableOfRule(rule);
    const key = keys.find(({ target }) => target?.table === ruled) ?? keys[0];
    // The database may have a key that the schema does not tell of.
    if (!key && rule === true) continue;
    if (!key) return `has \`references\` for "${name}", which is no foreign key`;
    if (!key.target && typeof rule !== 'boolean') {
      return `needs true or false in \`references\` for "${name}", since its target is not synced`;
    }
    rules.push([rule, key.target?.table]);
  }
  return rules.map(([rule, wanted]) => ruleProblem(rule, wanted)).find(Boolean);
}

function ruleProblem(rule: unknown, table: string | undefined): string | undefined {
  if (typeof rule === 'boolean') return undefined;
  if (typeof rule !== 'function') return `has a rule that is ${rule}. Is there an import cycle`;
  const other = tableOfRule(rule as never);
  if (!other || other === table) return undefined;
  return `has a rule for "${other}", where one for "${table}" belongs`;
}

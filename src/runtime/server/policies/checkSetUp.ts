import type { Schema as ZeroSchema, TableSchema } from '@rocicorp/zero';
import type { NamedMutation } from '../../core/mutations/models.ts';
import { crudOf } from '../../core/mutations/mutations.ts';
import type { Grant } from '../../core/rules/policies.ts';
import type { PolicyOperation } from '../../core/rules/policyTypes.ts';
import { tableOfRule } from '../../core/rules/where.ts';
import { factsOf } from './foreignKeys.ts';
import type { PolicySet } from './policySet.ts';

const FIELDS: Record<PolicyOperation, string[]> = {
  read: ['rule'],
  insert: ['rule', 'columns', 'set', 'references'],
  update: ['rule', 'after', 'columns', 'set', 'references'],
  delete: ['rule'],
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
    for (const [operation, given] of Object.entries(policy) as [PolicyOperation, unknown][]) {
      const place = `The policy ${name}.${operation}`;
      if (!Object.hasOwn(FIELDS, operation)) {
        throw new Error(`${place} is not one of ${Object.keys(FIELDS).join(', ')}.`);
      }
      const grants = given === undefined ? [{} as Grant] : set.grants(name, operation);
      for (const grant of grants) {
        const problem = problemOf(set, table, operation, grant);
        if (problem) throw new Error(`${place} ${problem}.`);
      }
    }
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
  for (const [rule, wanted] of rules) {
    if (typeof rule === 'boolean') continue;
    if (typeof rule !== 'function') return `has a rule that is ${rule}. Is there an import cycle`;
    const other = tableOfRule(rule as never);
    if (other && other !== wanted) {
      return `has a rule for "${other}", where one for "${wanted}" belongs`;
    }
  }
  return undefined;
}

// Names the grants behind a finding, and knows the tags on them.
import type { Grant } from '../../../core/rules/policies.ts';
import type { PolicyOperation } from '../../../core/rules/policyTypes.ts';
import { factsOf } from '../../../server/policies/foreignKeys.ts';
import type { Runtime } from '../../../server/runtime.ts';
import { distinct, groupBy } from './lists.ts';

export interface UsedGrant {
  table: string;
  operation: PolicyOperation;
  /** Its place among the grants of the operation. */
  index: number;
}

/** `@public`, and `@accept wide-cascade`. */
type Tag = 'public' | 'wideCascade';

/** By `table.operation`, whether each grant has the tag. Grants that are `false` are left out. */
type Tags = Partial<Record<Tag, Record<string, boolean[]>>>;

export function grantOf({ policies }: Runtime, { table, operation, index }: UsedGrant): Grant {
  return policies!.grants(table, operation)[index]!;
}

export function allGrants(
  { policies }: Runtime,
  table: string,
  operation: PolicyOperation,
): UsedGrant[] {
  return (policies?.grants(table, operation) ?? []).flatMap(({ rule }, index) =>
    rule === false ? [] : { table, operation, index },
  );
}

export function hasTag(runtime: Runtime, grant: UsedGrant, tag: Tag): boolean {
  const { schema, models } = runtime.options;
  const { table, operation, index } = grant;
  const tagged = [models, schema]
    .map((holder) => (factsOf(holder) as Tags | undefined)?.[tag]?.[`${table}.${operation}`])
    .find(Boolean);
  if (!tagged) return false;
  const all = allGrants(runtime, table, operation);
  // The generator may have counted otherwise, as for a list that is made by a loop.
  if (all.length !== tagged.length) return tagged.every(Boolean);
  return tagged[all.findIndex((it) => it.index === index)] === true;
}

/** Such as "the policy issue.update (grant 2 of 3) in src/data/policies.ts". */
export function describeGrants(runtime: Runtime, grants: UsedGrant[]): string {
  const names = groupBy(grants, (it) => [it.table, it.operation]).map((alike) => {
    const { table, operation } = alike[0]!;
    const { length } = runtime.policies!.grants(table, operation);
    const numbers = distinct(alike.map(({ index }) => index + 1)).sort((a, b) => a - b);
    const which = `${numbers.length > 1 ? 'grants' : 'grant'} ${numbers.join(', ')} of ${length}`;
    return `${table}.${operation}${length > 1 ? ` (${which})` : ''}`;
  });
  const file = factsOf(runtime.options.schema, runtime.options.models)?.file;
  const noun = names.length > 1 ? 'policies' : 'policy';
  return `the ${noun} ${names.join(', ')}${file ? ` in ${file}` : ''}`;
}

/** What let a call through: its grants, and its own code where it wrote without one. */
export function describeCause(
  runtime: Runtime,
  mutation: string,
  grants: UsedGrant[],
  writtenTables: string[],
): string {
  const unchecked = [...new Set(writtenTables)].filter(
    (table) => !grants.some((grant) => grant.table === table),
  );
  const tables = unchecked.join(', ');
  const own = runtime.policies
    ? `${mutation} itself, which writes ${tables} with no policy asked`
    : `the rules and the code of ${mutation}`;
  const causes = [grants.length > 0 && describeGrants(runtime, grants), tables && own];
  return causes.filter(Boolean).join(', and by ') || `the code of ${mutation}`;
}

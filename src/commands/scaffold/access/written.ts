import { grantsOf, type Policies } from '../../../model/policies.ts';
import { Joins } from '../../inspect/holes/joins.ts';
import { allGrants, followedBy, reliancesOf } from '../../inspect/holes/reliance.ts';
import { PolicyAccess } from '../../inspect/policyAccess.ts';
import type { TableGraph } from './tableGraph.ts';

/** What the app's own policies say, which counts for more than any guess. */
export interface Written {
  /** Undefined for a table that has no policy. `some` is neither nobody nor everybody. */
  readers(table: string): 'none' | 'some' | 'all' | undefined;
  hasUpdate(table: string): boolean;
  /** Whether a rule lets users in by the rows of the table. */
  reliesOn(table: string): boolean;
  /** Whether a rule has a `via` to the table. */
  leadsTo(table: string): boolean;
}

export const NO_POLICIES: Policies = { file: '', tables: [], bypasses: [] };

export function writtenIn(policies: Policies, { tables, stored }: TableGraph): Written {
  const joins = new Joins(tables, stored);
  const inspected = new PolicyAccess(policies, tables).tables();
  const rules = allGrants(policies).flatMap(({ table, grant }) =>
    grant.logic ? [{ table, condition: grant.logic.before }] : [],
  );
  const reliances = rules.flatMap(({ table, condition }) => reliancesOf(joins, table, condition));
  const followed = rules.flatMap(({ table, condition }) => followedBy(joins, table, condition));
  return {
    readers(table) {
      if (!policies.tables.some((it) => it.table === table)) return undefined;
      const all = inspected.find((it) => it.table === table)!.read?.map((it) => it.access) ?? [];
      if (all.includes('open') || all.includes('public')) return 'all';
      return all.includes('guarded') ? 'some' : 'none';
    },
    hasUpdate: (table) => grantsOf(policies, table, 'update')?.some(({ open }) => !open) ?? false,
    reliesOn: (table) => reliances.some((it) => it.table === table),
    leadsTo: (table) => followed.includes(table),
  };
}

import type { StoredTable } from '../../../generator/read/drizzle/tables/storedTables.ts';
import type { Diagnostic } from '../../../model/diagnostic.ts';
import type { Project } from '../../../model/project.ts';
import { widerCascades } from './cascades.ts';
import { grantsOfAccess } from './grantsAccess.ts';
import { Joins } from './joins.ts';
import { openRelated, selfAdmittingInserts } from './ruleHoles.ts';

/** What is guarded, but in a way that may let users do more than its author meant. */
export function findHoles(
  { tables, policies, rules }: Project,
  stored: StoredTable[],
): Diagnostic[] {
  const joins = new Joins(tables, stored);
  if (policies) return [...grantsOfAccess(policies, joins), ...widerCascades(policies, joins)];
  return rules ? [...openRelated(rules), ...selfAdmittingInserts(rules, joins)] : [];
}

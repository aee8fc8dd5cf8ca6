import type { StoredTable } from '../../../generator/read/drizzle/tables/storedTables.ts';
import type { Diagnostic } from '../../../model/diagnostic.ts';
import type { Project } from '../../../model/project.ts';
import { widerCascades } from './cascades.ts';
import { grantsOfAccess } from './grantsAccess.ts';
import { Joins } from './joins.ts';
import { openRelated, selfAdmittingInserts } from './ruleHoles.ts';
import { openServerColumns } from './serverColumns.ts';
import { Ways } from './ways.ts';

export interface Holes {
  /** `--strict` fails on these. */
  failing: Diagnostic[];
  /** Guesses, and findings in an app without policies. `--strict` alone passes with these. */
  others: Diagnostic[];
}

/** What is guarded, but in a way that may let users do more than its author meant. */
export function findHoles({ tables, policies, rules }: Project, stored: StoredTable[]): Holes {
  const joins = new Joins(tables, stored);
  if (!policies) {
    const others = rules ? [...openRelated(rules), ...selfAdmittingInserts(rules, joins)] : [];
    return { failing: [], others };
  }
  const ways = new Ways(policies, joins);
  const { certain, likely } = openServerColumns(policies, joins, ways);
  const failing = [
    ...grantsOfAccess(policies, joins, ways),
    ...widerCascades(policies, joins, ways),
    ...certain,
  ];
  return { failing, others: likely };
}

import type { Pitfalls, Site } from '../../../model/conditions.ts';
import type { Diagnostic } from '../../../model/diagnostic.ts';
import type { Project } from '../../../model/project.ts';
import { hole } from './hole.ts';
import { allGrants } from './reliance.ts';

interface Rule extends Site, Pitfalls {
  /** As the subject of a sentence. */
  name: string;
  /** Whether a synced query may use it. */
  isRead: boolean;
  isPublic: boolean;
}

/** Rules that do not do what they seem to: for a visitor, or as time passes. */
export function findPitfalls(project: Project): Diagnostic[] {
  return rulesOf(project).flatMap((rule) => [...visitorByNot(rule), ...clockInRead(rule)]);
}

function rulesOf({ policies, rules }: Project): Rule[] {
  if (!policies) {
    return (rules?.all ?? []).map((it) => ({
      ...it,
      name: 'This rule',
      isRead: true,
      isPublic: false,
    }));
  }
  return allGrants(policies).flatMap(({ table, operation, grant }) =>
    grant.logic
      ? {
          ...grant.logic,
          place: grant.place,
          name: `The policy \`${table}.${operation}\``,
          isRead: operation === 'read',
          isPublic: grant.public,
        }
      : [],
  );
}

function visitorByNot(rule: Rule): Diagnostic[] {
  if (rule.visitorByNot === undefined || rule.isPublic) return [];
  return hole(
    'visitor-by-not',
    rule,
    `${rule.name} lets a visitor in: they match no row, so \`${rule.visitorByNot}\` holds for them.`,
    'Turn visitors away first, as in `auth ? rule : false`.',
  );
}

function clockInRead(rule: Rule): Diagnostic[] {
  if (rule.clock === undefined || !rule.isRead) return [];
  const flags = hole(
    'clock-in-read',
    rule,
    `${rule.name} reads the clock with \`${rule.clock}\`, so an open client gains or loses a synced row up to 300 s late.`,
    'Have a job write the state into the row when it is due, such as `expired`, and compare that column.',
  );
  return flags.map((flag) => ({ ...flag, severity: 'note' }));
}

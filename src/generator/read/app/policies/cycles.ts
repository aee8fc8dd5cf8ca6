import type { Condition } from '../../../../model/conditions.ts';
import type { Diagnostic } from '../../../../model/diagnostic.ts';
import {
  type Grant,
  grantsOf,
  isPolicyOperation,
  permissionsOf,
  type Policies,
  POLICY_OPERATIONS,
} from '../../../../model/policies.ts';
import type { Table } from '../../../../model/table.ts';

/** Each `via` inside a rule, with the relationships that lead to its row. */
export function viasIn(condition: Condition, path: string[] = []): NonNullable<Grant['vias']> {
  if ('parts' in condition) return condition.parts.flatMap((part) => viasIn(part, path));
  if (condition.kind === 'not') return viasIn(condition.part, path);
  if (!('relationship' in condition)) return [];
  const further = [...path, condition.relationship];
  return condition.kind === 'via'
    ? [{ path: further, operation: condition.operation }]
    : viasIn(condition.where, further);
}

interface Step {
  table: string;
  name: string;
  grant: Grant;
}

/** The rules that lead back to themselves through `via`. Each cycle is reported once. */
export function cyclesOfVia(tables: Table[], policies: Policies): Diagnostic[] {
  const endOf = (from: string | undefined, relationship: string): string | undefined =>
    tables
      .find(({ key }) => key === from)
      ?.relationships.find(({ name }) => name === relationship)
      ?.hops.at(-1)?.destTable;
  const found: Diagnostic[] = [];
  const visited = new Set<string>();
  const visit = (table: string, name: string, trail: Step[]): void => {
    const start = trail.findIndex((step) => step.table === table && step.name === name);
    if (start >= 0) {
      found.push(cycleWarning(trail.slice(start), tables));
      return;
    }
    if (visited.has(`${name} ${table}`)) return;
    visited.add(`${name} ${table}`);
    for (const grant of grantsOf(policies, table, name) ?? []) {
      const { via, vias = via ? [{ ...via, path: [via.relationship] }] : [] } = grant;
      for (const { path, operation } of vias) {
        const end = path.reduce(endOf, table);
        if (end !== undefined) visit(end, operation, [...trail, { table, name, grant }]);
      }
    }
  };
  for (const { table } of policies.tables) {
    for (const name of [...POLICY_OPERATIONS, ...permissionsOf(policies, table)]) {
      visit(table, name, []);
    }
  }
  return [...new Map(found.map((it) => [it.message, it])).values()];
}

function cycleWarning(steps: Step[], tables: Table[]): Diagnostic {
  const [first] = steps as [Step];
  const names = [...steps, first].map(
    ({ table, name }) => `${table}.${isPolicyOperation(name) ? '' : 'can.'}${name}`,
  );
  const { tree, relationships } = tables.find(({ key }) => key === first.table)!;
  const [parent = 'parentId'] =
    relationships
      .map(({ hops }) => hops[0]!)
      .find((hop) => hop.destTable === first.table && hop.cardinality === 'one')?.sourceField ?? [];
  const ask =
    "ask `q.exists('selfAndAncestors', (it) => it.where(rule))`, with a rule that has no such `via`.";
  const inherit = tree
    ? ask
    : `add \`trees: { ${first.table}: { parent: '${parent}' } }\` to zerogen.config.ts, and ${ask}`;
  const isOneTable = steps.every(({ table }) => table === first.table);
  return {
    severity: 'warning',
    code: 'via-circle',
    place: first.grant.place,
    message: `The policies lead in a circle of \`via\`, so the server will not start: ${names.join(' → ')}.`,
    fix: isOneTable
      ? `To inherit from any depth, ${inherit}`
      : 'Write one of these rules out. For rows that inherit from rows of their own table, use `trees` in zerogen.config.ts.',
  };
}

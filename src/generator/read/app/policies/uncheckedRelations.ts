import type { Condition } from '../../../../model/conditions.ts';
import type { Diagnostic } from '../../../../model/diagnostic.ts';
import {
  type Grant,
  grantsOf,
  type Policies,
  writableColumns,
} from '../../../../model/policies.ts';
import type { Hop, Relationship, Table } from '../../../../model/table.ts';
import { access, propertyKey } from '../../../../support/code.ts';

const WRITES = ['insert', 'update'] as const;

/**
 * The server checks where a foreign key points, and a relation without one is not checked. That is
 * a leak where a rule passes through it, and the target is not open to all anyway.
 */
export function uncheckedRelations(tables: Table[], policies: Policies): Diagnostic[] {
  const loose = tables.flatMap((table) =>
    table.relationships.flatMap((it) => (it.unconstrained ? [{ table, relationship: it }] : [])),
  );
  if (loose.length === 0) return [];
  const followed = joinsInRules(tables, policies);

  return loose.flatMap(({ table, relationship }): Diagnostic[] => {
    const writes = uncheckedWrites(table, relationship, policies);
    if (writes.length === 0) return [];
    const { column, grant } = writes[0]!;
    const hop = relationship.hops[0]!;
    const isOpen = grantsOf(policies, hop.destTable, 'read')?.some(({ open }) => open);
    const isLeak = followed.has(joinId(table.key, hop)) && !isOpen;
    const operations = [...new Set(writes.map(({ operation }) => operation))].join(' or ');
    const target = access(hop.destTable, hop.destField[hop.sourceField.indexOf(column)]!);
    const constraint =
      hop.sourceField.length > 1
        ? 'declare its `foreignKey` in Drizzle'
        : `give the column \`.references(() => ${target})\``;
    const line = (value: string): string => `\`references: { ${propertyKey(column)}: ${value} }\``;
    return [
      {
        severity: isLeak ? 'warning' : 'note',
        code: 'unchecked-relation',
        place: grant.place,
        message:
          `An ${operations} may point \`${table.key}.${column}\` at any \`${hop.destTable}\`, ` +
          `as the relation \`${relationship.name}\` has no foreign key.` +
          (isLeak
            ? ' A rule gives access through it, so a row can be moved into another tenant.'
            : ''),
        fix:
          `To check it, ${constraint}, or give the grant ${line('rule')} with a rule for \`${hop.destTable}\`.\n` +
          `If any row will do, give the grant ${line('true')}.`,
      },
    ];
  });
}

function uncheckedWrites(
  table: Table,
  { name, unconstrained = [] }: Relationship,
  policies: Policies,
): { operation: string; grant: Grant; column: string }[] {
  return WRITES.flatMap((operation) =>
    (grantsOf(policies, table.key, operation) ?? []).flatMap((grant) => {
      if (grant.partial || unconstrained.some((it) => grant.references.includes(it))) return [];
      const rule = grant.logic?.after ?? grant.logic?.before;
      const column = writableColumns(policies, table, operation, grant).find(
        (it) => unconstrained.includes(it) && !(rule && restricts(rule, name, it)),
      );
      return column ? [{ operation, grant, column }] : [];
    }),
  );
}

/** Whether a rule holds only if it has looked at the row that the column names. */
function restricts(condition: Condition, relationship: string, column: string): boolean {
  const holds = (part: Condition): boolean => restricts(part, relationship, column);
  if (condition.kind === 'all') return condition.parts.some(holds);
  if (condition.kind === 'any') return condition.parts.every(holds);
  if (condition.kind === 'user') return condition.column === column;
  return 'relationship' in condition && condition.relationship === relationship;
}

/** Every join that some rule makes. */
function joinsInRules(tables: Table[], policies: Policies): Set<string> {
  const found = new Set<string>();
  const visit = (start: string, condition: Condition | undefined): void => {
    if (!condition) return;
    if ('parts' in condition) return condition.parts.forEach((part) => visit(start, part));
    if (condition.kind === 'not') return visit(start, condition.part);
    if (!('relationship' in condition)) return;
    const { relationships = [] } = tables.find(({ key }) => key === start) ?? {};
    let table = start;
    for (const hop of relationships.find((it) => it.name === condition.relationship)?.hops ?? []) {
      found.add(joinId(table, hop));
      table = hop.destTable;
    }
    if (condition.kind === 'exists') visit(table, condition.where);
  };
  for (const { table, grants } of policies.tables) {
    for (const { logic } of Object.values(grants ?? {}).flat()) {
      visit(table, logic?.before);
      visit(table, logic?.after);
    }
  }
  return found;
}

/** The same from either end. */
function joinId(table: string, { sourceField, destTable, destField }: Hop): string {
  return JSON.stringify([`${table} ${sourceField}`, `${destTable} ${destField}`].sort());
}

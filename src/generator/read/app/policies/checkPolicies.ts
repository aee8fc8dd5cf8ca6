import type { Diagnostic } from '../../../../model/diagnostic.ts';
import {
  grantsOf,
  type Policies,
  syncedTables,
  writableColumns,
} from '../../../../model/policies.ts';
import type { Project } from '../../../../model/project.ts';
import type { Table } from '../../../../model/table.ts';
import { didYouMean, listOf } from '../../../../support/text.ts';
import { cyclesOfVia } from './cycles.ts';
import { uncheckedRelations } from './uncheckedRelations.ts';

/** What the policies deny, most likely by oversight. */
export function checkPolicies({ tables }: Project, policies: Policies): Diagnostic[] {
  return [
    ...missingPolicies(tables, policies),
    // Without Drizzle, only the tables that models use are known.
    ...(policies.foreignKeys ? unknownTables(tables, policies) : []),
    ...tables.flatMap((table) => deniedForeignKeys(table, policies)),
    ...uncheckedRelations(tables, policies),
    ...cyclesOfVia(tables, policies),
  ];
}

function missingPolicies(tables: Table[], policies: Policies): Diagnostic[] {
  const named = new Set(policies.tables.map(({ table }) => table));
  const missing = syncedTables(policies, tables).filter((key) => !named.has(key));
  if (missing.length === 0 || policies.partial) return [];
  const [has, it] = missing.length === 1 ? ['has', 'it'] : ['have', 'them'];
  return [
    {
      severity: 'warning',
      code: 'no-policy',
      place: { file: policies.file },
      message: `${listOf(missing)} ${has} no policy, so no user can read or write ${it}.`,
      fix: `Say who may, or write \`${missing[0]}: {}\` if that is meant.`,
    },
  ];
}

function unknownTables(tables: Table[], policies: Policies): Diagnostic[] {
  const keys = tables.map(({ key }) => key);
  return policies.tables
    .filter(({ table }) => keys.length > 0 && !keys.includes(table))
    .map(({ table }) => ({
      severity: 'warning',
      code: 'unknown-policy',
      place: { file: policies.file },
      message: `\`${table}\` has a policy but is not a synced table, so the server will not start.`,
      fix: didYouMean(table, keys) ?? 'Remove the policy, or sync the table.',
    }));
}

/** A foreign key must name a row that the user may read, which some targets never have. */
function deniedForeignKeys(table: Table, policies: Policies): Diagnostic[] {
  const all = policies.foreignKeys ?? {};
  const keys = (Object.hasOwn(all, table.key) ? all[table.key]! : []).filter(
    ({ target }) => !target || grantsOf(policies, target.table, 'read')?.length === 0,
  );
  return (['insert', 'update'] as const).flatMap((operation) =>
    (grantsOf(policies, table.key, operation) ?? []).flatMap((grant) => {
      const written = grant.partial ? [] : writableColumns(policies, table, operation, grant);
      return keys.flatMap(({ columns, target }): Diagnostic[] => {
        const column = columns.find((it) => written.includes(it));
        if (!column || columns.some((it) => grant.references.includes(it))) return [];
        const cause = target
          ? `nobody may read \`${target.table}\``
          : 'its target, or a column of the key, is not synced';
        return [
          {
            severity: 'warning',
            code: 'shut-foreign-key',
            place: grant.place,
            message: `An ${operation} that gives \`${table.key}.${column}\` a value is always denied: it is a foreign key, and ${cause}.`,
            fix: `Fill it with \`set\`, leave it out of \`columns\`, or say which rows it may name with \`references: { ${column}: ${target ? 'rule' : 'true'} }\`.`,
          },
        ];
      });
    }),
  );
}

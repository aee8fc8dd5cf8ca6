import type { Condition } from '../../../model/conditions.ts';
import type { Diagnostic } from '../../../model/diagnostic.ts';
import { type Policies, writableColumns } from '../../../model/policies.ts';
import { listOf } from '../../../support/text.ts';
import { hole } from './hole.ts';
import type { Joins } from './joins.ts';
import { allGrants, type PlacedGrant, type Reliance, reliancesOf } from './reliance.ts';

/** The grants that let users write what another rule relies on. */
export function grantsOfAccess(policies: Policies, joins: Joins): Diagnostic[] {
  const grants = allGrants(policies);
  const reliances = grants.flatMap((by) =>
    (by.grant.logic ? reliancesOf(joins, by.table, by.grant.logic.before) : []).map((it) => ({
      ...it,
      by,
    })),
  );

  return grants.flatMap((writer) => {
    const { table, operation, grant } = writer;
    if (operation === 'read' || !grant.logic) return [];
    const hits = reliances
      .filter((it) => it.table === table && it.by !== writer)
      .map((it) => ({ by: it.by, written: writtenOf(it, writer, policies, joins) }))
      .filter(({ written }) => written !== undefined);
    if (hits.length === 0) return [];

    const rules = listOf([...new Set(hits.map(({ by }) => `${by.table}.${by.operation}`))], 3);
    const columns = listOf([...new Set(hits.flatMap(({ written }) => written!))]);
    const site = { place: grant.place, accepted: grant.logic.accepted };
    const [what, fix] = hits.some(({ written }) => written!.length === 0)
      ? [
          `${operation} rows`,
          'Remove the grant, and write these rows in a mutation that checks the user.',
        ]
      : [`write ${columns}`, `Give the grant \`columns\` without ${columns}.`];
    return hole(
      'grants-access',
      site,
      `The policy \`${table}.${operation}\` lets users ${what}, and so decide who passes ${rules}.`,
      fix,
    );
  });
}

/** The columns that the grant writes of what is relied on: none for whole rows, undefined for nothing. */
function writtenOf(
  { kind, columns }: Reliance,
  { table, operation, grant }: PlacedGrant,
  policies: Policies,
  joins: Joins,
): string[] | undefined {
  if (operation === (kind === 'row' ? 'insert' : kind === 'no-row' && 'delete')) return [];
  // The owner of a new row gains no row that was there before.
  if (operation !== 'update' && !(operation === 'insert' && kind === 'privilege')) return undefined;

  const known = joins.table(table);
  const writable = known
    ? writableColumns(policies, known, operation, grant)
    : (grant.columns ?? columns);
  const { before, after = before } = grant.logic!;
  const isFixed = (column: string): boolean => {
    const [was, is] = [before, after].map((condition) => pinOf(condition, column));
    return is !== undefined && was === is;
  };
  const written = columns.filter((column) => writable.includes(column) && !isFixed(column));
  return written.length > 0 ? written : undefined;
}

/** The one value that a condition leaves a column, if it does. */
function pinOf(condition: Condition, column: string): string | undefined {
  if ('parts' in condition) {
    const pins = condition.parts.map((part) => pinOf(part, column));
    return condition.kind === 'all' || new Set(pins).size === 1 ? pins.find(Boolean) : undefined;
  }
  if (!('column' in condition) || condition.column !== column) return undefined;
  return condition.kind === 'user' ? 'user' : /^(?:=|IS(?! NOT)) .*/.exec(condition.text)?.[0];
}

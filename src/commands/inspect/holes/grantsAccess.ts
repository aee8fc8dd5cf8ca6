import type { Condition } from '../../../model/conditions.ts';
import type { Diagnostic } from '../../../model/diagnostic.ts';
import { type Policies, writableColumns } from '../../../model/policies.ts';
import { listOf } from '../../../support/text.ts';
import { mayGain } from './gains.ts';
import { hole } from './hole.ts';
import type { Joins } from './joins.ts';
import {
  allGrants,
  allReliances,
  isConstrained,
  type PlacedGrant,
  type Reliance,
} from './reliance.ts';
import type { Ways } from './ways.ts';

/** The grants by which users can write what another rule relies on, and so gain access. */
export function grantsOfAccess(policies: Policies, joins: Joins, ways: Ways): Diagnostic[] {
  const reliances = allReliances(policies, joins);

  return allGrants(policies).flatMap((writer) => {
    const { table, operation, grant } = writer;
    if (!['insert', 'update', 'delete'].includes(operation) || !grant.logic) return [];
    const own = ways.ofGrant(table, grant);
    const writable = writableBy(writer, policies, joins);
    const gains = (reliance: Reliance, by: PlacedGrant): boolean => {
      const free = reliance.columns.filter((it) => writable(it) && !isConstrained(grant, it));
      // Each update grant has its own columns. Those of any other operation give one right.
      const relying =
        by.operation === 'update'
          ? ways.ofRule(by.table, by.grant)
          : ways.to(by.table, by.operation)!;
      return own.some((way) => mayGain(way, { reliance, free, relying }, joins));
    };
    const hits = reliances
      .filter((it) => it.table === table && it.by.grant !== grant)
      .map((it) => ({ ...it, written: writtenOf(it, writer, writable) }))
      .filter((it) => it.written !== undefined && gains(it, it.by));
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

function writableBy(
  { table, operation, grant }: PlacedGrant,
  policies: Policies,
  joins: Joins,
): (column: string) => boolean {
  if (operation !== 'insert' && operation !== 'update') return () => false;
  const known = joins.table(table);
  const columns = known ? writableColumns(policies, known, operation, grant) : grant.columns;
  return (column) => columns?.includes(column) ?? true;
}

/** The columns that the grant writes of what is relied on: none for whole rows, undefined for nothing. */
function writtenOf(
  { kind, columns }: Reliance,
  { operation, grant }: PlacedGrant,
  writable: (column: string) => boolean,
): string[] | undefined {
  if (operation === (kind === 'row' ? 'insert' : kind === 'no-row' && 'delete')) return [];
  // The owner of a new row gains no row that was there before.
  if (operation !== 'update' && !(operation === 'insert' && kind === 'privilege')) return undefined;

  const { before, after = before } = grant.logic!;
  const isFixed = (column: string): boolean => {
    const [was, is] = [before, after].map((condition) => pinOf(condition, column));
    return is !== undefined && was === is;
  };
  const written = columns.filter((column) => writable(column) && !isFixed(column));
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

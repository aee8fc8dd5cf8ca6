// What a client is told of a value that Postgres refused. Postgres's own words quote other rows
// and hidden columns, so none of them is passed on.
import type { TableSchema } from '@rocicorp/zero';
import type { Issue } from '../../core/base/validator.ts';
import type { ZeroSql } from '../../zero/sql.ts';
import { serverNameOf } from '../../zero/sql/names.ts';
import { markInvalid, ValidationError } from './clientErrors.ts';
import { type DatabaseReport, reportOf } from './databaseErrors.ts';
import { loopRefusal } from './treeLoop.ts';
import { problemOf } from './valueProblems.ts';

export interface WriteContext {
  sql: ZeroSql;
  policies: object | undefined;
}

interface Written {
  table: TableSchema;
  row: Record<string, unknown>;
}

const REFUSED = 'Not accepted by the database';

const ABOUT_OTHER_ROWS: Record<string, string> = {
  23001: 'Still in use',
  23503: 'Refers to a missing row, or is still in use',
  23505: 'Already taken',
  '23P01': 'Conflicts with another row',
};

/**
 * If Postgres refused a value, attaches the `ValidationError` that the client is to get. Without
 * `written`, the statement was raw SQL or the COMMIT, and only a constraint on synced columns
 * counts.
 */
export function noteRefusedValue(
  { sql, policies }: WriteContext,
  error: unknown,
  written?: Written,
): void {
  const report = reportOf(error);
  if (!report || !sql.knownTypes) return;
  const refusal = report.state.startsWith('22')
    ? written && badValue(sql, report, written)
    : report.state.startsWith('23') && brokenConstraint(sql, report, written);
  if (!refusal) return;
  // These constraints know of other rows, which the policies may hide.
  const isVague = policies && report.state in ABOUT_OTHER_ROWS;
  markInvalid(error as object, isVague ? new ValidationError([{ message: REFUSED }]) : refusal);
}

/** Postgres names no column for these. If none explains it, a trigger or a default is at fault. */
function badValue(
  { knownTypes }: ZeroSql,
  { state, message, isInFunction }: DatabaseReport,
  { table, row }: Written,
): ValidationError | undefined {
  const issues = Object.entries(knownTypes!.columns[table.name]!).flatMap(([name, type]) => {
    const problem = problemOf(type, row[name], message);
    return problem ? { path: [name], message: problem } : [];
  });
  if (issues.length > 0) return new ValidationError(issues);
  // Such as a generated column that overflows. A hidden column's own type is the server's affair.
  const isComputed = /^220(?:03|12)$/.test(state) && !isInFunction;
  return isComputed ? new ValidationError([{ message: REFUSED }]) : undefined;
}

function brokenConstraint(
  sql: ZeroSql,
  report: DatabaseReport,
  written: Written | undefined,
): ValidationError | undefined {
  const loop = loopRefusal(sql, report, written?.table);
  if (loop) return loop;
  const { state, constraint, column, domain, isInFunction, isRaised } = report;
  // A trigger's own statement failed, which is no fault of the caller's.
  if (isInFunction && !isRaised) return undefined;
  const message = state === '23502' ? 'Required' : (ABOUT_OTHER_ROWS[state] ?? REFUSED);
  const refusal = (columns: string[], name?: string): ValidationError => {
    const text = name && state === '23514' ? `Does not pass the check "${name}"` : message;
    const issues = columns.map((it): Issue => ({ path: [it], message: text }));
    return new ValidationError(issues.length > 0 ? issues : [{ message: text }], name);
  };

  if (domain !== undefined || state === '23502') {
    const columns = written ? columnsAtFault(sql, report, written) : [];
    return columns.length > 0 ? refusal(columns, domain && constraint) : undefined;
  }
  const owner = ownerOf(sql, report, written);
  if (owner) {
    const columns = owner.columns.map((name) => clientNameOf(owner.table, name));
    // The name of a constraint usually holds those of its columns.
    if (columns.includes(undefined)) return written && refusal([]);
    const isOwn = !written || written.table === owner.table;
    return refusal(isOwn ? (columns as string[]) : [], constraint);
  }
  if (!written) return undefined;
  // The constraint is unknown: a trigger raised it, its table is not synced, or it is newer than
  // this server.
  const isHere = isRaised || (state !== '23503' && state !== '23001');
  const mayName = isHere && (isRaised || !sql.factsOf(written.table)?.hasHiddenColumns);
  const named = isRaised && column && clientNameOf(written.table, column);
  return refusal(named ? [named] : [], mayName ? constraint : undefined);
}

/** For NOT NULL, and for a domain, whose error names only the type. */
function columnsAtFault(
  { knownTypes }: ZeroSql,
  { state, column, domain }: DatabaseReport,
  { table, row }: Written,
): string[] {
  if (domain === undefined) return [clientNameOf(table, column) ?? []].flat();
  const lastPart = (name: string): string => name.replace(/.*\./, '').replaceAll('"', '');
  const isOfDomain = (name: string | undefined): boolean =>
    name !== undefined && lastPart(name) === lastPart(domain);
  return Object.entries(knownTypes!.columns[table.name]!)
    .filter(([, type]) => isOfDomain(type.domain) || isOfDomain(type.elementCast))
    .map(([name]) => name)
    .filter((name) => ((row[name] ?? null) === null) === (state === '23502'));
}

/** The synced table that has the constraint. For a partition, Postgres names another table. */
function ownerOf(
  sql: ZeroSql,
  { constraint = '', table: named }: DatabaseReport,
  written: Written | undefined,
): { table: TableSchema; columns: string[] } | undefined {
  const owners = Object.values(sql.knownTypes!.schema.tables).flatMap((table) => {
    const constraints = sql.factsOf(table)?.constraints ?? {};
    return Object.hasOwn(constraints, constraint)
      ? { table, columns: constraints[constraint]! }
      : [];
  });
  const isNamed = ({ table }: { table: TableSchema }): boolean =>
    named === undefined || serverNameOf(table).replace(/.*\./, '') === named;
  const own = owners.filter(({ table }) => table === written?.table);
  return own.find(isNamed) ?? owners.find(isNamed) ?? own[0];
}

function clientNameOf(table: TableSchema, serverName: string | undefined): string | undefined {
  return Object.keys(table.columns).find(
    (name) => (table.columns[name]!.serverName ?? name) === serverName,
  );
}

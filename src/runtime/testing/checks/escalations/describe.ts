import type { Runtime } from '../../../server/runtime.ts';
import type { Right } from '../calls/rights.ts';
import { describeCause } from '../context/grants.ts';
import { describeRow, toSource } from '../context/source.ts';
import type { Finding } from './confirm.ts';
import type { Violation } from './judge.ts';

const MAX_ROWS_OF_A_TABLE = 3;
const MAX_COLUMNS = 4;

/** Who did what, what came of it, and what allowed it. */
export function describeFinding(
  runtime: Runtime,
  user: string,
  { trials, violation }: Finding,
): string {
  const calls = trials.map(({ step }) => `${step.name}(${toSource(step.args)})`);
  const causes = trials.map(({ step, grants, direct }) => {
    const tables = direct.map(({ row }) => row.table);
    return describeCause(runtime, step.name, grants, tables);
  });
  const isCascade = trials.some(({ cascades }) =>
    violation.rows.some(({ row }) => [...cascades.keys()].some((it) => it.row.id === row.id)),
  );
  const isBlind = violation.kind === 'blind-write';
  return [
    `${user} calls ${calls.join(',\nthen ')},`,
    isBlind ? 'which reaches rows that they cannot read:' : 'and can then newly',
    ...linesOf(violation),
    `Allowed by ${causes.join(', then by ')}.`,
    ...(isBlind && isCascade && runtime.policies
      ? ['If the cascade is meant, put `/** @accept wide-cascade */` on that grant, and generate.']
      : []),
  ].join('\n');
}

/** Each table has its lines, however many rows another has. */
function linesOf({ rows }: Violation): string[] {
  return [...new Set(rows.map(({ row }) => row.table))].flatMap((table) => {
    const lines = rows
      .filter(({ row }) => row.table === table)
      .map(({ row, rights }) => `  ${describeRights(rights)} ${describeRow(row)}`);
    const more = lines.length - MAX_ROWS_OF_A_TABLE;
    return more > 1 ? [...lines.slice(0, -more), `  and ${more} more of ${table}`] : lines;
  });
}

function describeRights(rights: Right[]): string {
  const columns = rights.flatMap((right) => /^update (.*)/s.exec(right)?.[1] ?? []);
  const listed = columns.length > MAX_COLUMNS ? `${columns.length} columns` : columns.join(', ');
  const others = rights
    .filter((right) => !right.startsWith('update '))
    .map((right) => right.replace(/^can /, ''));
  return [...others, ...(listed ? [`update (${listed})`] : [])].join(', ');
}

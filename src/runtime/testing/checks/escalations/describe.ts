import type { AuthData } from '../../../core/base/types.ts';
import type { Runtime } from '../../../server/runtime.ts';
import type { Finding } from './confirm.ts';
import type { Violation } from './judge.ts';
import type { Right } from '../calls/rights.ts';
import type { Escalation, Step } from '../context/types.ts';

const MAX_ROWS = 5;
const MAX_COLUMNS = 4;

export function toEscalation(
  runtime: Runtime,
  user: string,
  auth: AuthData | null,
  { steps, violation }: Finding,
): Escalation {
  const rows = violation.rows.map(({ row: { table, key } }) => ({ table, key }));
  const calls = steps.map(({ name, args }) => `${name}(${toSource(args)})`);
  const story = [
    `${user} calls ${calls.join(',\nthen ')},`,
    violation.kind === 'blind-write'
      ? 'which reaches rows that they cannot read:'
      : 'and can then newly',
    ...linesOf(violation),
  ];
  const title = `${user} cannot call ${steps.map(({ name }) => name).join(' and then ')} like this`;
  const test = [
    `test(${toSource(title)}, async () => {`,
    `  const { mutate } = app.as(${toSource(auth)});`,
    '  await assert.rejects(async () => {',
    ...steps.map((step) => `    await mutate${pathOf(runtime, step)}(${toSource(step.args)});`),
    '  });',
    '});',
  ];
  const hidden = { story: story.join('\n'), test: test.join('\n') };
  return withHidden({ kind: violation.kind, user, steps, rows }, hidden);
}

/** Adds properties that comparing and printing pass over. */
export function withHidden<Shown extends object, Hidden extends object>(
  shown: Shown,
  hidden: Hidden,
): Shown & Hidden {
  for (const [name, value] of Object.entries(hidden)) Object.defineProperty(shown, name, { value });
  return shown as Shown & Hidden;
}

function linesOf({ rows }: Violation): string[] {
  const lines = rows
    .slice(0, MAX_ROWS)
    .map(({ row, rights }) => `  ${describe(rights)} ${row.table} ${toSource(row.key)}`);
  return rows.length > MAX_ROWS ? [...lines, `  and ${rows.length - MAX_ROWS} more`] : lines;
}

function describe(rights: Right[]): string {
  const columns = rights.flatMap((right) => /^update (.*)/s.exec(right)?.[1] ?? []);
  const listed = columns.length > MAX_COLUMNS ? `${columns.length} columns` : columns.join(', ');
  const others = rights.filter((right) => right === 'read' || right === 'delete');
  return [...others, ...(listed ? [`update (${listed})`] : [])].join(', ');
}

function pathOf({ mutations }: Runtime, step: Step): string {
  const { model, name } = mutations.get(step.name)!;
  return [model, name].map((it) => (isName(it) ? `.${it}` : `[${toSource(it)}]`)).join('');
}

function isName(text: string): boolean {
  return /^[a-z_$][\w$]*$/i.test(text);
}

function toSource(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(toSource).join(', ')}]`;
  if (typeof value === 'string' && /^[\w @.:/-]*$/.test(value)) return `'${value}'`;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value) ?? '';
  const entries = Object.entries(value)
    .filter(([, part]) => part !== undefined)
    .map(([key, part]) => `${isName(key) ? key : toSource(key)}: ${toSource(part)}`);
  return entries.length > 0 ? `{ ${entries.join(', ')} }` : '{}';
}

import { AssertionError } from 'node:assert';
import { describeRows, type Verdict } from './attempt.ts';

/** What `app.matrix` returns: the outcome of each operation for each user. */
export interface Matrix<User extends string = string, Operation extends string = string> {
  /** `allowed` or `denied`; for a query also a count such as `2 rows`. */
  cells: Record<Operation, Record<User, string>>;
  /** The cells as a Markdown table, for a snapshot. */
  table: string;
}

/** Judges one cell at a time. A cell that is neither allowed nor denied fails the whole matrix. */
export async function fillMatrix(
  users: string[],
  operations: string[],
  judgeCell: (user: string, operation: string) => Promise<Verdict>,
): Promise<Matrix> {
  const rows: [operation: string, ...cells: string[]][] = [];
  const problems: string[] = [];
  for (const operation of operations) {
    const cells: string[] = [];
    for (const user of users) {
      const verdict = await judgeCell(user, operation);
      if (verdict.outcome === 'broken') problems.push(`${operation}, ${user}: ${verdict.problem}`);
      cells.push(cellText(verdict));
    }
    rows.push([operation, ...cells]);
  }
  if (problems.length > 0) {
    const message = ['Some operations were neither allowed nor denied.', ...problems].join('\n  ');
    throw new AssertionError({ message });
  }
  const byUser = (cells: string[]): Record<string, string> =>
    Object.fromEntries(users.map((user, at) => [user, cells[at]!]));
  return {
    cells: Object.fromEntries(rows.map(([operation, ...cells]) => [operation, byUser(cells)])),
    table: toMarkdown(['', ...users], rows),
  };
}

function cellText(verdict: Verdict): string {
  if (verdict.outcome === 'empty') return describeRows(0);
  return 'rows' in verdict ? describeRows(verdict.rows!) : verdict.outcome;
}

function toMarkdown(heading: string[], rows: string[][]): string {
  const lines = [heading, ...rows].map((line) => line.map((text) => text.replaceAll('|', '\\|')));
  const widths = heading.map((_, at) => Math.max(3, ...lines.map((line) => line[at]!.length)));
  return lines
    .toSpliced(
      1,
      0,
      widths.map((width) => '-'.repeat(width)),
    )
    .map((line) => `| ${line.map((text, at) => text.padEnd(widths[at]!)).join(' | ')} |`)
    .join('\n');
}

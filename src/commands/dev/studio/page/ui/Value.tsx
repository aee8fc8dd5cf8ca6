import type { ReactNode } from 'react';
import type { TableView } from '../../protocol/appView.ts';
import { type Cell, type Cells, cellText, isTextCell } from '../../protocol/cells.ts';
import { Icon } from './Icon.tsx';
import { Notice, plural, Prose } from './parts.tsx';

const MAX_LENGTH = 500;
const MAX_NAMED = 8;

interface UnsyncableProps {
  table: string;
  keyColumns: string[];
  rows: Cells[];
}

/** One value of a row. It is only ever a text node. */
export function Value({ cell }: { cell: Cell | undefined }): ReactNode {
  if (cell === null || cell === undefined) return <span className="value null">null</span>;
  if (cell === '') return <span className="value null">empty</span>;
  const text = cellText(cell);
  const clipped = text.length > MAX_LENGTH ? `${text.slice(0, MAX_LENGTH)}…` : text;
  const problem = problemOf(cell);
  const kind = isTextCell(cell) ? cell['~cell'] : typeof cell;
  return (
    <bdi className={`value ${kind}${problem ? ' unsyncable' : ''}`} title={problem ?? clipped}>
      {problem && <Icon name="alert" label="Zero cannot sync this value" />}
      {clipped}
    </bdi>
  );
}

export function problemOf(cell: Cell | undefined): string | undefined {
  return isTextCell(cell) ? cell.problem : undefined;
}

/** Names each value of these rows that Zero cannot sync, with its table, column and row. */
export function Unsyncable({ table, keyColumns, rows }: UnsyncableProps): ReactNode {
  const lines = rows.flatMap((row) =>
    Object.entries(row).flatMap(([column, cell]) => {
      const problem = problemOf(cell);
      return problem
        ? `\`${table}.${column}\` in the row \`${keyText(keyColumns, row)}\`: ${problem}`
        : [];
    }),
  );
  if (lines.length === 0) return null;
  return (
    <Notice tone="warn" title={`Zero cannot sync ${plural(lines.length, 'value')} here`}>
      {lines.slice(0, MAX_NAMED).map((text, at) => (
        <Prose key={at} text={text} />
      ))}
      {lines.length > MAX_NAMED && <p>Point at a marked value to see what is wrong with it.</p>}
    </Notice>
  );
}

export function keyText(keyColumns: string[], row: Cells): string {
  return keyColumns.map((name) => cellText(row[name])).join(' · ');
}

/** Undefined for a number that no date has. */
export function timeText(ms: number): string | undefined {
  return new Date(ms).toJSON()?.replace(/T(.{8}).*/, ' $1 UTC');
}

/** The column by which a person would know a row. */
export function labelColumn({ columns, primaryKey }: TableView): string | undefined {
  const names = columns.filter(({ hidden }) => !hidden).map(({ name }) => name);
  return ['title', 'name', 'label', 'subject', 'text', 'body'].find(
    (name) => names.includes(name) && !primaryKey.includes(name),
  );
}

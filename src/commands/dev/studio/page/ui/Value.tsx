import type { ReactNode } from 'react';
import type { TableView } from '../../protocol/appView.ts';

const LONGEST = 500;

/** One value of a row. It is only ever a text node. */
export function Value({ value, isTime }: { value: unknown; isTime?: boolean }): ReactNode {
  if (value === null || value === undefined) return <span className="value null">null</span>;
  if (value === '') return <span className="value null">empty</span>;
  const time = isTime && typeof value === 'number' ? timeText(value) : undefined;
  const text = typeof value === 'string' ? value : JSON.stringify(value);
  const clipped = text.length > LONGEST ? `${text.slice(0, LONGEST)}…` : text;
  return (
    <bdi className={`value ${time ? 'time' : typeof value}`} title={clipped}>
      {time ?? clipped}
    </bdi>
  );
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

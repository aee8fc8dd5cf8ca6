/** A value that plain JSON would not show as it is in the database. */
export interface TextCell {
  '~cell': 'time' | 'json' | 'number';
  text: string;
  /** What Zero makes of it, if it cannot sync it as it is. */
  problem?: string;
}

/** One value of a row, ready to be shown. */
export type Cell = string | number | boolean | null | TextCell;

export type Cells = Record<string, Cell>;

/** A query's result. The string "…" ends a list that has more rows. */
export type ResultTree = Cell | ResultTree[] | { [name: string]: ResultTree };

export const MORE_ROWS = '…';

export function isTextCell(value: unknown): value is TextCell {
  return typeof value === 'object' && value !== null && '~cell' in value;
}

export function cellText(cell: Cell | undefined): string {
  return isTextCell(cell) ? cell.text : String(cell ?? null);
}

/** A cell as a client would send it. Undefined for JSON, and for what Zero cannot sync. */
export function asArgument(cell: Cell): unknown {
  if (!isTextCell(cell)) return cell;
  if (cell['~cell'] !== 'time' || cell.problem || !/^\d{4}-[^B]*$/.test(cell.text)) {
    return undefined;
  }
  const [date, time = '00:00'] = cell.text.split(' ');
  return Date.parse(`${date}T${time}Z`);
}

import type { StoredTable } from '../../../generator/read/drizzle/tables/storedTables.ts';
import { wireShape } from '../../../model/shapes.ts';
import type { Hop, Table } from '../../../model/table.ts';

/** A hop, and whether it follows a foreign key rather than finding the rows that point here. */
export interface Step extends Hop {
  isForward: boolean;
}

/** Where the relationships of a rule lead. */
export class Joins {
  readonly tables: Table[];
  readonly stored: StoredTable[];

  constructor(tables: Table[], stored: StoredTable[]) {
    this.tables = tables;
    this.stored = stored;
  }

  table(key: string): Table | undefined {
    return this.tables.find((it) => it.key === key);
  }

  /** The members of an enum column, in their declared order. */
  enumOf(table: string, column: string): string[] | undefined {
    const shape = this.table(table)?.columns.find(({ key }) => key === column)?.shape;
    const wire = shape && wireShape(shape);
    if (wire?.kind !== 'union' || !wire.members.every((it) => it.kind === 'literal')) return;
    return wire.members.map(({ value }) => String(value));
  }

  /** Empty when the relationship is not known. */
  steps(table: string, relationship: string): Step[] {
    const { hops = [] } =
      this.table(table)?.relationships.find((it) => it.name === relationship) ?? {};
    return hops.map((hop, at) => {
      const pointsBack = this.stored
        .find(({ key }) => key === hop.destTable)
        ?.links.some(({ from, target }) => target === table && `${from}` === `${hop.destField}`);
      return { ...hop, isForward: at > 0 || (hop.cardinality === 'one' && !pointsBack) };
    });
  }
}

import type { Condition, Site } from './conditions.ts';

/** What the code of a query filters, joins and sorts by. A query that branches has several. */
export interface QueryShape extends Site, QueryLevel {
  /** Its wire name. */
  name: string;
  /** As the code names it, which may be no table at all. */
  table: string;
}

/** The query itself, or the subquery of one `related`. */
export interface QueryLevel {
  /** All of them hold. */
  where: Condition[];
  orderBy: SortColumn[];
  related: (QueryLevel & { relationship: string })[];
}

export interface SortColumn {
  key: string;
  direction: 'asc' | 'desc';
}

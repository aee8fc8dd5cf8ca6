import type { Hop, ZeroType } from '../../../../model/table.ts';

/** What `createSchema` returned, and the name that it is exported under. */
export interface ZeroSchema {
  exportName: string;
  tables: Record<string, ZeroTable>;
  relationships: Record<string, Record<string, ZeroHop[]>>;
}

export interface ZeroTable {
  name: string;
  /** With its Postgres schema in front, unless that is `public`. */
  serverName?: string;
  columns: Record<string, { type: ZeroType; optional?: boolean; serverName?: string }>;
  primaryKey: string[];
  tree?: unknown;
  uniqueKeys?: string[][];
}

export type ZeroHop = Omit<Hop, 'destTable'> & { destSchema: string };

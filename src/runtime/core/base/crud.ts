import { CRUD } from './context.ts';
import type { AnyRule, MutationHandler } from './types.ts';

export const OPERATIONS = ['insert', 'upsert', 'update', 'delete'] as const;

export type Operation = (typeof OPERATIONS)[number];

export type Rules = Record<'insert' | 'before' | 'after' | 'delete', AnyRule | undefined>;

/** One of the four mutations that `mutations(table, rule)` adds. */
export interface Crud {
  table: string;
  operation: Operation;
  rules: Rules;
  /** Set when it has no rule of its own, and relies on the table's policy. */
  needsPolicy?: boolean;
  /** Set when the app wrote this operation by hand. */
  handler: MutationHandler | undefined;
  /** Set on a generated upsert that has a hand-written insert or update to go through. */
  upsertBranches?: Record<'insert' | 'update', MutationHandler>;
}

export type RunCrud = (crud: Crud, args: unknown) => Promise<unknown>;

export function crudOf(handler: unknown): Crud | undefined {
  return (handler as { [CRUD]?: Crud } | undefined)?.[CRUD];
}

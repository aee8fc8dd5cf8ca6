import type { TableSchema } from '@rocicorp/zero';
import { LOOP_CONSTRAINT, LOOP_MESSAGE, treeOf } from '../../trees/trees.ts';
import type { ZeroSql } from '../../zero/sql.ts';
import { ValidationError } from './clientErrors.ts';
import type { DatabaseReport } from './databaseErrors.ts';

/** What a client is told if a tree's trigger refused a loop, whichever statement made it. */
export function loopRefusal(
  { knownTypes }: ZeroSql,
  { state, message }: DatabaseReport,
  written: TableSchema | undefined,
): ValidationError | undefined {
  // Prisma drops the name of the constraint.
  if (state !== '23514' || !message.includes(LOOP_MESSAGE)) return undefined;
  const parent = written && treeOf(knownTypes!.schema, written.name)?.parent;
  const issue = { path: parent ? [parent] : [], message: `A row ${LOOP_MESSAGE}` };
  return new ValidationError([issue], LOOP_CONSTRAINT);
}

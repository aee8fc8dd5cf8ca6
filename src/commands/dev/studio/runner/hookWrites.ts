import type { UnitOfWork } from '../../../../runtime/server/work/unitOfWork.ts';
import { asArgument, type Cells } from '../protocol/cells.ts';
import type { Row, TableChanges } from '../protocol/jobs.ts';

/**
 * Follows the writes of a transaction. The function that it gives marks the changed rows that a
 * write hook wrote, which Postgres cannot tell from the mutation's own.
 */
export function followHookWrites(work: UnitOfWork): (changes: TableChanges) => TableChanges {
  /** By row, the table of each hook that wrote it. Undefined stands for the mutation itself. */
  const writers = new Map<string, Set<string | undefined>>();
  const idOf = (table: string, key: unknown[]): string => JSON.stringify([table, ...key]);
  const write = work.write.bind(work);
  work.write = (table, operation, row: Row, ...rest) => {
    const id = idOf(
      table.name,
      table.primaryKey.map((column) => row[column]),
    );
    writers.set(id, (writers.get(id) ?? new Set()).add(work.steps.hookTables.at(-1)));
    return write(table, operation, row, ...rest);
  };

  return (changes) => {
    const rows = changes.rows.map((change) => {
      const cells: Cells = change.after ?? change.before!;
      const id = idOf(
        changes.table,
        changes.key.map((column) => asArgument(cells[column]!)),
      );
      const all = [...(writers.get(id) ?? [])];
      const hooks = all.filter((it) => it !== undefined);
      return hooks.length > 0 ? { ...change, hooks, isAlsoOwn: all.length > hooks.length } : change;
    });
    return { ...changes, rows };
  };
}

import type { Sql } from 'postgres';
import { Problem } from '../base/problem.ts';
import { type DestructiveChange, lossesOf, summaryOf } from './catalog/losses.ts';
import {
  DEADLOCK,
  isSqlError,
  NEW_LABEL_USED,
  queryOn,
  reasonOf,
  type SqlError,
} from '../../migrations/query.ts';
import { inTransaction } from './catalog/query.ts';
import { Editor, RowsDoNotFit } from './changes/editor.ts';
import { type Change, edit, type RetryState } from './edit.ts';
import { isOthers, leftOutProblem } from './fitSchema.ts';
import type { Obstacle } from './questions.ts';

class Undo extends Error {}

const MAX_DEADLOCKS = 3;

/**
 * Changes the tables and the publication in one transaction, so zero-cache sees all of it or none.
 * It is undone if it loses anything but what the user has accepted. Gives the statements.
 */
export async function transact(sql: Sql, change: Change): Promise<string[] | Obstacle> {
  const retryState: RetryState = { emptied: new Map(), tolerated: '[]', hasLabels: false };
  const { emptied } = retryState;
  const committed: string[] = [];
  let deadlocks = 0;
  for (;;) {
    let destructive: DestructiveChange[] = [];
    let editor: Editor | undefined;
    try {
      return await inTransaction(sql, async (query) => {
        editor = new Editor(query, change.publication);
        destructive = await edit(editor, change, retryState);
        const isHarmless = destructive.length === 0 || (change.isNew && emptied.size === 0);
        if (!isHarmless && summaryOf(destructive) !== retryState.tolerated) throw new Undo();
        return [...committed, ...editor.statements];
      });
    } catch (error) {
      if (error instanceof Undo) {
        const losses = await lossesOf(destructive, queryOn(sql));
        const { schema, sources, answers } = change;
        const foreign = losses.find(
          (it) =>
            emptied.size > 0 &&
            isOthers({ ...it, kind: 'table', name: '' }, { ...sources, schema: schema! }),
        );
        if (foreign) throw leftOutProblem(`delete ${foreign.text}`);
        const isAccepted = losses.every((loss) =>
          answers.accepted.some((it) => it.text === loss.text),
        );
        if (!isAccepted) return { losses, reasons: [...emptied.values()] };
        retryState.tolerated = summaryOf(destructive);
      } else if (error instanceof RowsDoNotFit) {
        if (emptied.has(error.table)) throw refusal(error.cause as SqlError);
        emptied.set(error.table, error.message);
      } else if (isSqlError(error) && error.code === NEW_LABEL_USED && !retryState.hasLabels) {
        retryState.hasLabels = true;
        // An enum that the transaction itself made is gone by now.
        for (const it of editor!.addedLabels) {
          await sql.unsafe(it).then(
            () => committed.push(it),
            () => {},
          );
        }
      } else if (!isSqlError(error) || error.code !== DEADLOCK || ++deadlocks > MAX_DEADLOCKS) {
        throw isSqlError(error) ? refusal(error) : error;
      }
    }
  }
}

function refusal(error: SqlError): Problem {
  const isMissing = /^(?:42704|42883|42P01|3F000)$/.test(error.code);
  return new Problem({
    code: 'push-failed',
    message: `Postgres refused the schema: ${reasonOf(error)}`,
    fix: isMissing
      ? 'If that comes from an extension or your host, create it in a migration, or in a file that `--before-tables <file>` names.'
      : 'Correct the schema, or make this change by hand, or start afresh with `zerogen dev --reset`.',
  });
}

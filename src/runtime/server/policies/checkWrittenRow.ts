import type { Grant } from '../../core/rules/policies.ts';
import type { PendingWrite } from './decision.ts';
import { failsAfter, failsCheck, type Refusal, unreadable } from './denial.ts';
import type { ForeignKey } from './foreignKeys.ts';
import type { Verdict } from './rowChecks.ts';
import { deniedColumns, type WritePlan } from './writePlans.ts';

/** Whether a row that was just written may stay. Each of its columns needs a grant that holds. */
export async function checkWrittenRow(
  write: PendingWrite,
  plan: WritePlan,
  keys: ForeignKey[],
  { held, mayReference }: Verdict,
  passingChecks: (grants: Grant[]) => Promise<Grant[]>,
): Promise<Refusal | undefined> {
  const { grants, chosen, serverSet, covers } = plan;
  const writesKey = (grant: Grant, key: ForeignKey): boolean =>
    key.columns.some((column) => covers(grant, column));
  const refusedKey = (among: Grant[]): Refusal | undefined => {
    const refused = keys.find(
      (key) => !among.some((grant) => writesKey(grant, key) && mayReference(key, grant)),
    );
    if (!refused) return undefined;
    const writers = among.filter((grant) => writesKey(grant, refused));
    write.note(writers, 'references');
    return unreadable(refused);
  };
  // First, since a missing target has failed the statement before any rule could be asked.
  const hidden = refusedKey(grants);
  if (hidden) return hidden;

  const passing = await passingChecks(held);
  const failedCheck = held.filter((grant) => !passing.includes(grant));
  const failedAfter = grants.filter((grant) => !held.includes(grant));
  write.noteFailedAfterwards(failedAfter);
  write.note(failedCheck, 'check');
  write.note(passing, 'unused');

  const columns = [...chosen, ...serverSet];
  const denied = deniedColumns(plan, passing, write.grants);
  const refusal = denied ?? (passing.length > 0 ? refusedKey(passing) : undefined);
  if (passing.length > 0 && !refusal) {
    const used = passing.filter((grant) => columns.some((column) => covers(grant, column)));
    write.note(used.length > 0 ? used : passing, 'allowed');
    return undefined;
  }

  // If a grant's reference is refused, its `message` is withheld: it could reveal the hidden
  // target.
  const mayTell = (grant: Grant): boolean =>
    keys.every((key) => !writesKey(grant, key) || mayReference(key, grant));
  const wouldHelp = (grant: Grant): boolean =>
    passing.length === 0 || !denied || denied.columns!.some((column) => covers(grant, column));
  const failed = [...failedCheck, ...failedAfter.filter(({ after }) => after !== undefined)];
  write.offerMessages(failed.filter((grant) => mayTell(grant) && wouldHelp(grant)));

  if (passing.length === 0) {
    return held.length > 0 ? failsCheck(held, write.grants) : failsAfter(grants, write.grants);
  }
  if (denied) write.note(passing, 'columns');
  return { ...refusal!, held: passing };
}

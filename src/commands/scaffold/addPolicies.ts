import fs from 'node:fs';
import type { Options } from '../../generator/config/options.ts';
import { applyChanges } from '../../generator/output/disk.ts';
import type { Policies } from '../../model/policies.ts';
import type { Table } from '../../model/table.ts';
import type { ReadLog } from '../../support/log.ts';
import { absolutePath } from '../../support/paths.ts';
import type { AccessPlan } from './access/access.ts';
import { withPolicies } from './policiesFile.ts';
import type { Scaffolded } from './templates.ts';

/** Gives tables a policy in the app's file. It is kept when that cannot be done safely. */
export function addPolicies(
  tables: Table[],
  plan: AccessPlan,
  { file, partial }: Policies,
  { root, packageName }: Options,
  log: ReadLog,
): Scaffolded {
  const bytes = fs.readFileSync(absolutePath(root, file));
  const before = bytes.toString();
  // An entry would replace one that could not be read, and only UTF-8 is written back as it was.
  const isSafe = !partial && !before.includes('\0') && Buffer.from(before).equals(bytes);
  const after = isSafe && tables.length > 0 && withPolicies(before, tables, plan, packageName);
  if (after) applyChanges(root, [{ file, before, after }], log);
  return { file, state: after ? 'updated' : 'kept' };
}

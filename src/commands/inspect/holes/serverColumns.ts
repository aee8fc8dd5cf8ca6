import type { Diagnostic } from '../../../model/diagnostic.ts';
import { type Policies, writableColumns } from '../../../model/policies.ts';
import type { Column, Table } from '../../../model/table.ts';
import {
  looksLikeRole,
  looksPrivileged,
  isServerTime,
  wordsOf,
} from '../../../runtime/names/nameHints.ts';
import { listOf } from '../../../support/text.ts';
import { isAuthority, isStaff } from './authority.ts';
import { hole } from './hole.ts';
import type { Joins } from './joins.ts';
import { allGrants, allReliances, isConstrained } from './reliance.ts';
import type { Way, Ways } from './ways.ts';

const ACCOUNT_WORD = /^(?:role|admin|superuser|superadmin|staff|plan|tier|credit|balance)$/;
const PAID_PLAN = /^(?:free|trial|pro|premium|enterprise)$/i;

export interface ServerColumnFlags {
  /** Users can give themselves a role, or what they should pay for. */
  certain: Diagnostic[];
  /** Only names and defaults suggest that the server should own these columns. */
  likely: Diagnostic[];
}

/** The grants that have no `columns`, and so let users write what is the server's to write. */
export function openServerColumns(policies: Policies, joins: Joins, ways: Ways): ServerColumnFlags {
  const flags: ServerColumnFlags = { certain: [], likely: [] };
  const reliances = allReliances(policies, joins);
  for (const { table: key, operation, grant } of allGrants(policies)) {
    const table = joins.table(key);
    if (operation !== 'insert' && operation !== 'update') continue;
    if (!table || !grant.logic || grant.columns || grant.partial) continue;

    const own = ways.ofGrant(key, grant);
    if (own.every(isStaff)) continue;
    const isForAdmins = own.every((way) => isAuthority(way, joins));
    const writable = writableColumns(policies, table, operation, grant);
    // A column that a rule relies on is judged by `grants-access`.
    const isRelied = (column: string): boolean =>
      reliances.some((it) => it.table === key && it.columns.includes(column));
    const open = table.columns
      .filter((it) => writable.includes(it.key) && !table.primaryKey.includes(it.key))
      .filter((it) => !isRelied(it.key) && !isConstrained(grant, it.key))
      .filter((it) => !(isForAdmins && looksLikeRole(it.key)))
      .filter((it) => isServerTime(it) || (looksPrivileged(it.key) && !isProse(it, joins, table)));
    if (open.length === 0) continue;

    const names = listOf(open.map((it) => it.key));
    const isCertain = open.some((it) => isCertainLoss(it, table, own, joins));
    flags[isCertain ? 'certain' : 'likely'].push(
      ...hole(
        'server-column',
        { place: grant.place, accepted: grant.logic.accepted },
        `The policy \`${key}.${operation}\` has no \`columns\`, so users can write ${names}.`,
        'Give the grant `columns` that list only what is theirs to write.',
      ),
    );
  }
  return flags;
}

/** Such as the `role` of a chat message, which is `user` or `assistant`. */
function isProse({ key }: Column, joins: Joins, table: Table): boolean {
  return joins.enumOf(table.key, key)?.includes('assistant') ?? false;
}

function isCertainLoss(column: Column, table: Table, own: Way[], joins: Joins): boolean {
  const isOwnAccount = own.some((way) =>
    way.some((it) => it.kind === 'user' && it.isOwn && it.column === table.primaryKey.join()),
  );
  const isPaid = joins.enumOf(table.key, column.key)?.some((it) => PAID_PLAN.test(it));
  // On a profile, a `role` of free text may be a job title.
  const isGiven = column.type !== 'string' || column.default || joins.enumOf(table.key, column.key);
  const isOfAccount = wordsOf(column.key).some((it) => ACCOUNT_WORD.test(it));
  return isOfAccount && Boolean((isOwnAccount && isGiven) || isPaid);
}

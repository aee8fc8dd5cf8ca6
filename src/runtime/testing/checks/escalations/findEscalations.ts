import type { Snapshot } from '../../state/writeLog.ts';
import { Access } from '../calls/access.ts';
import { mutationTargets, queryTargets } from '../calls/targets.ts';
import { requireUsers, withContext } from '../context/context.ts';
import { withHidden } from '../context/source.ts';
import type { Host, SearchContext } from '../context/types.ts';
import { Accepted } from './accept.ts';
import { stepsOf } from './confirm.ts';
import { describeFinding } from './describe.ts';
import { type Coverage, gapsOf } from './gaps.ts';
import { printTest } from './printTest.ts';
import { type Search, searchAs } from './searchAs.ts';
import type { Escalation, EscalationOptions, Escalations } from './types.ts';

/** `seeded` has the rows that a printed test starts from. */
export async function findEscalations(
  host: Host,
  seeded: Snapshot,
  options: EscalationOptions,
): Promise<Escalations> {
  checkOptions(options);
  const accepted = new Accepted(options.accept);
  return withContext(host, 'findEscalations', options, (context) =>
    searchAsAll(context, seeded, options, accepted),
  );
}

async function searchAsAll(
  context: SearchContext,
  seeded: Snapshot,
  options: EscalationOptions,
  accepted: Accepted,
): Promise<Escalations> {
  const { host, store, progress } = context;
  const { runtime } = host;
  const { allow = [], maxSecondCalls = Math.max(200, 5 * runtime.mutations.size) } = options;
  const mutations = await mutationTargets(runtime, allow);
  const queries = await queryTargets(runtime);
  progress.total = 2 * mutations.length * context.users.length;

  const accesses: Access[] = [];
  for (const auth of context.users) {
    accesses.push(await Access.measure(context, auth, queries, { hasSecrets: !runtime.policies }));
  }
  const judgedTables = new Set(
    runtime.policies ? store.tables.keys() : accesses.flatMap((access) => [...access.queried]),
  );
  const search: Search = { targets: mutations, accesses, judgedTables, accepted, maxSecondCalls };
  const users: Coverage['users'] = [];
  const found: Escalation[] = [];
  for (const [at, user] of Object.keys(options.users).entries()) {
    const access = accesses[at]!;
    const outcome = await searchAs(context, search, user, access);
    users.push({ name: user, access, ...outcome });
    for (const finding of outcome.findings) {
      const { kind, rows } = finding.violation;
      const keys = rows.map(({ row: { table, key } }) => ({ table, key }));
      const texts = {
        story: describeFinding(runtime, user, finding),
        test: await printTest(context, store.stateOf(seeded), user, access, finding),
      };
      found.push(withHidden({ kind, user, steps: stepsOf(finding), rows: keys }, texts));
    }
  }

  found.sort((a, b) => a.steps.length - b.steps.length);
  const gaps = gapsOf(context, { allow, mutations, queries, judgedTables, users });
  return withHidden(found, { gaps: [...gaps, ...accepted.gaps()], calls: progress.calls });
}

/** A search of nothing would find nothing, and pass. */
function checkOptions(options: EscalationOptions | undefined): void {
  const { users, allow = [], maxCalls = 1, maxSecondCalls = 0 } = options ?? {};
  requireUsers(users, 'The search');
  if (!Array.isArray(allow)) {
    throw new TypeError("`allow` must be a list of mutations, such as ['invite.accept'].");
  }
  if (!(maxCalls >= 1 && maxSecondCalls >= 0)) {
    throw new TypeError('maxCalls must be at least 1, and maxSecondCalls at least 0.');
  }
}

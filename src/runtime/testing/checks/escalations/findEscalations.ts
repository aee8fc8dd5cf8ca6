import { Replica } from '../../state/replica.ts';
import { Store } from '../../state/store.ts';
import { Access } from '../calls/access.ts';
import { type Coverage, gapsOf } from './gaps.ts';
import { searchAs } from './searchAs.ts';
import { toEscalation, withHidden } from './describe.ts';
import { mutationTargets, queryTargets } from '../calls/targets.ts';
import type { EscalationOptions, Escalations, SearchContext, Host } from '../context/types.ts';

export async function findEscalations(
  host: Host,
  options: EscalationOptions,
): Promise<Escalations> {
  checkOptions(options);
  const restore = await host.remember();
  const store = await Store.open(host.db, host.runtime.options.schema);
  try {
    return await search(host, store, options);
  } finally {
    await store.close();
    await restore();
  }
}

async function search(host: Host, store: Store, options: EscalationOptions): Promise<Escalations> {
  const { runtime } = host;
  const { allow = [], seed = 1, maxCalls = 100 } = options;
  const { maxSecondCalls = Math.max(200, 5 * runtime.mutations.size) } = options;
  const start = await store.read();
  const auths = Object.values(options.users);
  const context: SearchContext = {
    host,
    store,
    replica: new Replica(runtime, (table) => store.versionOf(table)),
    start,
    users: auths,
    seed,
    maxCalls,
    maxSecondCalls,
    calls: 0,
  };
  const mutations = await mutationTargets(runtime, allow);
  const queries = runtime.policies ? [] : await queryTargets(runtime);

  const accesses = auths.map((auth) => new Access(context, auth));
  for (const access of accesses) await access.measure(queries);
  const judgedTables = new Set(
    runtime.policies ? store.tables.keys() : accesses.flatMap((access) => [...access.queried]),
  );
  const users: Coverage['users'] = [];
  for (const [at, name] of Object.keys(options.users).entries()) {
    const access = accesses[at]!;
    users.push({ name, access, ...(await searchAs(context, access, mutations, judgedTables)) });
  }

  const found = users.flatMap(({ name, access, findings }) =>
    findings.map((finding) => toEscalation(runtime, name, access.auth, finding)),
  );
  found.sort((a, b) => a.steps.length - b.steps.length);
  const gaps = gapsOf(context, { allow, mutations, queries, judgedTables, users });
  return withHidden(found, { gaps, calls: context.calls });
}

/** A search of nothing would find nothing, and pass. */
function checkOptions(options: EscalationOptions | undefined): void {
  const { users = {}, allow = [], maxCalls = 1, maxSecondCalls = 0 } = options ?? {};
  const auths = Object.values(users ?? {});
  if (auths.length === 0 || auths.some((auth) => typeof auth !== 'object')) {
    throw new TypeError("The search needs `users`, such as { ada: { id: 'ada' }, visitor: null }.");
  }
  if (!Array.isArray(allow)) {
    throw new TypeError("`allow` must be a list of mutations, such as ['invite.accept'].");
  }
  if (!(maxCalls >= 1 && maxSecondCalls >= 0)) {
    throw new TypeError('maxCalls must be at least 1, and maxSecondCalls at least 0.');
  }
}

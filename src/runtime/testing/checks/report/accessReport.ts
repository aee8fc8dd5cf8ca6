import type { AuthData } from '../../../core/base/types.ts';
import { Access } from '../calls/access.ts';
import { mutationTargets, queryTargets } from '../calls/targets.ts';
import { requireRows, requireUsers, syncedTables, withContext } from '../context/context.ts';
import type { Host, SearchContext } from '../context/types.ts';
import { References } from '../writes/references.ts';
import { Writer } from '../writes/writer.ts';
import { Labels } from './labels.ts';
import { type Fact, printReport } from './printReport.ts';
import { UserFacts } from './userFacts.ts';

type Users = Record<string, AuthData | null>;

export async function accessReport(host: Host, options: { users: Users }): Promise<string> {
  requireUsers(options?.users, 'accessReport');
  return withContext(host, 'accessReport', options, (context) => report(context, options.users));
}

async function report(context: SearchContext, users: Users): Promise<string> {
  const { host, start, progress } = context;
  requireRows(context, 'accessReport');
  const tables = syncedTables(context);
  const references = new References(context);
  const labels = new Labels(context, references);
  const targets = await mutationTargets(host.runtime);
  const custom = targets.filter(({ plain }) => !plain);
  const queries = await queryTargets(host.runtime);
  progress.total = context.users.length * (tables.length + custom.length);

  const facts: Fact[][] = [];
  for (const [user, auth] of Object.entries(users)) {
    // With every token, so that the report also shows what a share link opens.
    const access = await Access.measure(context, auth, queries, { hasSecrets: true });
    const found = new UserFacts(new Writer(context, references, targets, access), labels, user);
    for (const table of tables) await found.ofTable(table).then(() => progress.done++);
    for (const target of custom) await found.ofMutation(target).then(() => progress.done++);
    facts.push(found.all);
  }
  const rows = tables.map(({ name }) => [name, start.rows.get(name)!.map((it) => labels.row(it))]);
  return printReport(facts.flat(), Object.keys(users), new Map(rows as [string, string[]][]));
}

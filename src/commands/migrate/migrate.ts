import type { GenerateOptions } from '../../generator/config/settings.ts';
import { plan } from '../../generator/pipeline/generate.ts';
import { type Diagnostic, errorsIn } from '../../model/diagnostic.ts';
import type { KitSettings } from '../../model/kitSettings.ts';
import { zeroSchemaOf } from '../../runtime/zero/cache/shardSql.ts';
import type { DatabaseReport } from '../doctor/checkDatabase.ts';
import { examine } from '../doctor/doctor.ts';
import { readZeroSettings } from '../doctor/environment.ts';
import { error } from '../doctor/finding.ts';
import { publicationOf } from '../migrations/publisher.ts';
import { isSqlError } from '../migrations/query.ts';
import { readFolders } from './readFolders.ts';
import { type Changes, Refusal } from './result.ts';
import { withSession } from './session.ts';
import { type Outcome, updateDatabase } from './updateDatabase.ts';

export interface MigrateRequest {
  source: GenerateOptions;
  env: NodeJS.ProcessEnv;
  isDryRun: boolean;
  onWait(message: string): void;
  /** Is told as soon as the database is changed, and so before doctor runs. */
  onChanges(changes: Changes, isWhole: boolean): void;
}

export interface MigrateResult extends DatabaseReport {
  /** The publication that zero-cache is still to be started with. */
  startWith?: string | undefined;
}

/** Brings the database to this commit, and then runs doctor. */
export async function migrate(request: MigrateRequest): Promise<MigrateResult> {
  const { env, isDryRun, onWait } = request;
  let kits: KitSettings[] = [];
  const planned = await plan(
    { ...request.source, check: true },
    {
      readsRules: true,
      readsZeroSchema: true,
      readsKits: true,
      onPlan: (it) => {
        kits = it.kits;
      },
    },
  );
  // A production install may lack a package of types, which changes no table and no column.
  const errors = errorsIn(planned.diagnostics).filter(({ code }) => code !== 'unresolved-type');
  if (errors.length > 0) return { database: null, diagnostics: errors };
  const { project, options } = planned;
  const { root, publicationName } = options;
  const settings = readZeroSettings(root, env);
  if (!settings.database) return { database: null, diagnostics: [NO_DATABASE] };

  const outcome: Outcome = {
    migrations: [],
    published: [],
    unpublished: [],
    diagnostics: [],
    hasShard: false,
  };
  try {
    const target = {
      root,
      project,
      folders: readFolders(root, kits, request.source.drizzleKitConfig),
      publication: publicationOf(project, options),
      shard: zeroSchemaOf(settings),
      isDryRun,
    };
    await withSession(settings.database, { isReadOnly: isDryRun, onWait }, (session) =>
      updateDatabase(session, target, outcome),
    );
  } catch (thrown) {
    request.onChanges(outcome, false);
    return { database: null, diagnostics: [...outcome.diagnostics, diagnosticOf(thrown)] };
  }
  request.onChanges(outcome, true);
  if (isDryRun) return { database: null, diagnostics: outcome.diagnostics };

  // Before zero-cache's first start, nothing says which publication it will get.
  const startWith = settings.publications || outcome.hasShard ? undefined : publicationName;
  const report = await examine(planned, {
    ...env,
    ...(startWith && { ZERO_APP_PUBLICATIONS: startWith }),
  });
  // The database went by the sources. A production image may lack what formats the generated files.
  const findings = report.diagnostics.map((it): Diagnostic =>
    it.code === 'stale-output' ? { ...it, severity: 'warning' } : it,
  );
  return { ...report, diagnostics: [...outcome.diagnostics, ...findings], startWith };
}

function diagnosticOf(thrown: unknown): Diagnostic {
  if (thrown instanceof Refusal) return thrown.diagnostic;
  if (!isSqlError(thrown)) throw thrown;
  return error(
    'migrate-failed',
    `Postgres refused a step: ${thrown.message}.`,
    'Connect directly to the primary, as the role that owns the tables, and run this again.',
  );
}

const NO_DATABASE = error(
  'no-database',
  'There is no database to migrate.',
  'Set ZERO_UPSTREAM_DB, or pass `--database <url>`.',
);

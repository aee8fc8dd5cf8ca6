import type { GenerateOptions } from '../../generator/config/settings.ts';
import { plan, type Plan } from '../../generator/pipeline/generate.ts';
import { findNative, findNativeShapes } from '../../generator/read/native/nativeFiles.ts';
import { isOnSourceOfTables } from '../../generator/read/zeroSchema/findZeroSchema.ts';
import { type Diagnostic, errorsIn, hasErrors } from '../../model/diagnostic.ts';
import { findChanges } from '../../generator/output/changes.ts';
import { ReadLog } from '../../support/log.ts';
import { plannedApp } from '../performance/advice.ts';
import { indexAdvice } from '../performance/indexAdvice.ts';
import { plannerAdvice } from '../performance/plannerAdvice.ts';
import { checkDatabase, type DatabaseReport } from './checkDatabase.ts';
import { checkUrl } from './checkUrl.ts';
import { readZeroSettings } from './environment.ts';
import { error } from './finding.ts';
import { checkZeroCopies } from './packages.ts';

/** Checks the install, the generated files and, if one is named, the database. Changes nothing. */
export async function doctor(
  call: GenerateOptions,
  env: NodeJS.ProcessEnv,
): Promise<DatabaseReport> {
  const planned = await plan({ ...call, check: true }, { readsRules: true, readsZeroSchema: true });
  if (!hasErrors(planned.diagnostics)) return examine(planned, env);
  const diagnostics = [...checkZeroCopies(planned.options.root), ...errorsIn(planned.diagnostics)];
  return { database: null, diagnostics };
}

/** Doctor, for a project that has been read. */
export async function examine(planned: Plan, env: NodeJS.ProcessEnv): Promise<DatabaseReport> {
  const { project, options } = planned;
  const local = [
    ...checkZeroCopies(options.root),
    ...planned.diagnostics.filter(isOnSourceOfTables),
    // With an error, there is no output to compare.
    ...(hasErrors(planned.diagnostics) ? [] : await checkOutput(planned)),
  ];
  const { root } = options;
  const app = plannedApp(planned, await findNativeShapes(root, await findNative(root)));
  local.push(...plannerAdvice(project, app.queries));

  const { database, ...settings } = readZeroSettings(root, env);
  if (!database) {
    return { database: null, diagnostics: [...local, ...indexAdvice(app), NO_DATABASE] };
  }
  const report = await checkDatabase(project, options, { ...settings, database }, (indexesOf) =>
    indexAdvice(app, indexesOf),
  );
  return { ...report, diagnostics: [...local, ...checkUrl(database, env), ...report.diagnostics] };
}

/** What `generate --check` finds, without reading the project a second time. */
async function checkOutput({ files, options }: Plan): Promise<Diagnostic[]> {
  const log = new ReadLog();
  const stale = (await findChanges(files, options, log)).map(({ file, before, after }) => {
    const ifPresent = after === undefined ? 'left over' : 'stale';
    const state = before === undefined ? 'missing' : ifPresent;
    const fix = 'Generate again. If you generate with flags, give doctor the same ones.';
    return error('stale-output', `This generated file is ${state}.`, fix, { file });
  });
  return [...log.diagnostics, ...stale];
}

const NO_DATABASE: Diagnostic = {
  severity: 'note',
  code: 'no-database',
  message: 'No database was checked.',
  fix: 'Set ZERO_UPSTREAM_DB, or pass `--database <url>`.',
};

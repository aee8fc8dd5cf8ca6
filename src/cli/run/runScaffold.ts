import type { GenerateOptions } from '../../generator/config/settings.ts';
import { generate, plan } from '../../generator/pipeline/generate.ts';
import { type Diagnostic, errorsIn, formatDiagnostic, hasErrors } from '../../model/diagnostic.ts';
import { plannedApp } from '../../commands/performance/advice.ts';
import { newIndexAdvice } from '../../commands/performance/indexAdvice.ts';
import { addTables, findTable } from '../../commands/scaffold/add.ts';
import { init } from '../../commands/scaffold/init.ts';
import type { Scaffolded } from '../../commands/scaffold/templates.ts';
import { askOnStdin, defaultAnswers } from './questions.ts';
import { printDiagnostics } from '../../support/report.ts';
import { printResult } from './result.ts';

export interface InitFlags extends GenerateOptions {
  yes?: boolean;
}

export async function runInit(flags: InitFlags): Promise<void> {
  const questions = flags.yes ? defaultAnswers : askOnStdin();
  const result = await init(flags, questions.confirm).finally(questions.close);
  if ('errors' in result) return fail(result.errors);

  if (result.awaitsInstall) list(result.scaffolded);
  else if (!(await finish(result.scaffolded, flags))) return;
  printDiagnostics(result.warnings ?? []);
  console.log('\nNext:');
  for (const step of result.nextSteps) console.log(`  ${step}`);
}

export async function runAdd(names: string[], flags: GenerateOptions): Promise<void> {
  const planned = await plan(flags, { readsRules: true });
  const { options, project, diagnostics } = planned;
  if (hasErrors(diagnostics)) return fail(diagnostics);
  const { dataDir } = options;
  if (!dataDir) return fail([NO_DATA_FOLDER]);

  const found = names.map((name) => findTable(name, project));
  const errors = found.filter((it) => 'severity' in it);
  if (errors.length > 0) return fail(errors);

  const tables = [...new Set(found.filter((it) => 'columns' in it))];
  const result = addTables(tables, planned, dataDir);
  if ('errors' in result) return fail(result.errors);
  if (!(await finish(result.scaffolded, flags))) return;
  for (const note of result.notes) console.log(note);
  if (result.scaffolded.every(({ state }) => state === 'kept')) return;
  const after = plannedApp(await plan(flags, { readsRules: true }));
  const advice = newIndexAdvice(plannedApp(planned), after);
  for (const note of advice) console.log(`\n${formatDiagnostic(note)}`);
}

/** Generates at once, so that the new files compile. */
async function finish(scaffolded: Scaffolded[], flags: GenerateOptions): Promise<boolean> {
  list(scaffolded);
  const result = await generate(flags);
  await printResult(result, { changesOnly: true });
  process.exitCode = result.ok ? 0 : 1;
  return result.ok;
}

function list(scaffolded: Scaffolded[]): void {
  for (const { file, state } of scaffolded) console.log(`  ${state.padEnd(9)}  ${file}`);
}

function fail(diagnostics: Diagnostic[]): void {
  printDiagnostics(errorsIn(diagnostics));
  process.exitCode = 1;
}

const NO_DATA_FOLDER: Diagnostic = {
  severity: 'error',
  code: 'no-data-folder',
  message: 'This project has no data folder yet.',
  fix: 'Run `zerogen init` first, or name the folder with `--dir`.',
};

import path from 'node:path';
import type { Options } from './config/options.ts';
import { resolveOptions } from './config/resolveOptions.ts';
import type { GenerateOptions } from './config/settings.ts';
import { emitFiles } from './emit/files.ts';
import { addPluginFiles } from './emit/plugins.ts';
import { emitSchema } from './emit/schema.ts';
import { type Diagnostic, hasErrors, type ProjectPath } from './model/diagnostic.ts';
import { emptyProject, type Project } from './model/project.ts';
import { runAfter } from './output/after.ts';
import { type Change, findChanges, refuseToOverwriteInputs } from './output/changes.ts';
import { applyChanges } from './output/disk.ts';
import { ReadLog } from './read/log.ts';
import { Session } from './session.ts';

/** What a run would write. With an error among `diagnostics`, the rest is incomplete. */
export interface Plan {
  options: Options;
  project: Project;
  files: Map<ProjectPath, string>;
  diagnostics: Diagnostic[];
}

export interface GenerateResult {
  /** False after an error, a warning under `strict`, or a stale file under `check`. */
  ok: boolean;
  diagnostics: Diagnostic[];
  project: Project;
  /** Every output of the run, changed or not. */
  files: ProjectPath[];
  /** What was written or removed; under `check`, what would be. */
  changes: Change[];
  /** Whether the `after` command ran. */
  ranAfter: boolean;
}

export function generate(options: GenerateOptions = {}): Promise<GenerateResult> {
  const session = new Session();
  return generateIn(session, options).finally(() => session.close());
}

export function plan(options: GenerateOptions = {}): Promise<Plan> {
  const session = new Session();
  return planIn(session, options).finally(() => session.close());
}

export async function generateIn(
  session: Session,
  call: GenerateOptions,
  { skipAfter = false } = {},
): Promise<GenerateResult> {
  const { options, project, files, diagnostics } = await planIn(session, call);
  if (options.strict) diagnostics.forEach(raiseWarning);
  const failed = { ok: false, diagnostics, project, files: [], changes: [], ranAfter: false };
  if (hasErrors(diagnostics)) return failed;

  session.options.onStep?.('write');
  const log = new ReadLog();
  const changes = await findChanges(files, options, log);
  if (!options.check && !hasErrors(log.diagnostics)) applyChanges(options.root, changes, log);
  if (hasErrors(log.diagnostics)) {
    return { ...failed, diagnostics: [...diagnostics, ...log.diagnostics] };
  }

  const after = options.check || skipAfter || changes.length === 0 ? undefined : options.after;
  if (after) {
    session.options.onStep?.('after');
    await runAfter(after, options, session.options.reserveStdout ? 2 : 1, log);
  }
  return {
    ok: !hasErrors(log.diagnostics) && !(options.check && changes.length > 0),
    diagnostics: [...diagnostics, ...log.diagnostics],
    project,
    files: [...files.keys()],
    changes,
    ranAfter: Boolean(after),
  };
}

async function planIn(session: Session, given: GenerateOptions): Promise<Plan> {
  session.startRun();
  const call = { ...given, root: path.resolve(given.root ?? '.') };
  const found = (): Diagnostic[] => session.logs.flatMap((log) => log.diagnostics);

  const source = await session.stage('source', [], async (log) => {
    if (call.tool === 'on-zero') return undefined;
    const { loadSource } = await import('./read/drizzle/source.ts');
    return session.hold(await loadSource(call, log));
  });
  const options = await session.stage('options', [source], (log) => {
    const resolved = resolveOptions(call, source, log);
    refuseToOverwriteInputs(resolved, session.logs[0]!.files, log);
    if (!resolved.schemaFile && !resolved.dataDir && !hasErrors(found())) log.report(NO_SOURCE);
    return resolved;
  });
  if (hasErrors(found())) {
    return { options, project: emptyProject, files: new Map(), diagnostics: found() };
  }

  const schema = await session.stage('schema', [options], async (log) => {
    if (!source?.found) return { project: emptyProject, text: '' };
    const { readSchema } = await import('./read/drizzle/readSchema.ts');
    const project = await readSchema(source, options, session.compiler, log);
    return { project, text: emitSchema(project, options) };
  });
  const project = await session.stage('app', [schema], async (log) => {
    if (!options.dataDir) return schema.project;
    const { readApp } = await import('./read/app/readApp.ts');
    const virtualFiles = new Map(options.schemaFile ? [[options.schemaFile, schema.text]] : []);
    return readApp(schema.project, options, session.compiler, virtualFiles, log);
  });
  if (hasErrors(found())) return { options, project, files: new Map(), diagnostics: found() };

  const log = new ReadLog();
  const files = emitFiles(project, schema.text, options, log);
  const plugins = [...(source?.plugins ?? [])];
  if (options.export.length > 0) {
    const { exportPlugins } = await import('./export/plugins.ts');
    plugins.unshift(...(await exportPlugins(options, log)));
  }
  await addPluginFiles(files, plugins, project, options, log);
  return { options, project, files, diagnostics: [...found(), ...log.diagnostics] };
}

function raiseWarning(diagnostic: Diagnostic, at: number, all: Diagnostic[]): void {
  if (diagnostic.severity === 'warning') all[at] = { ...diagnostic, severity: 'error' };
}

const NO_SOURCE: Diagnostic = {
  severity: 'error',
  code: 'no-schema',
  message:
    'No Drizzle schema was found: there is no zerogen.config.ts, drizzle-zero.config.ts or drizzle.config.ts here.',
  fix: 'Run this in the folder that has one, or name the schema with `--schema <file>`.',
};

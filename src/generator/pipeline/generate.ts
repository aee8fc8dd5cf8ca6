import path from 'node:path';
import type { Options } from '../config/options.ts';
import type { GenerateOptions } from '../config/settings.ts';
import { emitBundles } from '../emit/data/bundles.ts';
import { emitFiles } from '../emit/files.ts';
import { addPluginFiles } from '../emit/plugins.ts';
import { type Diagnostic, hasErrors, type ProjectPath } from '../../model/diagnostic.ts';
import { emptyProject, type Project } from '../../model/project.ts';
import { runAfter } from '../output/after.ts';
import { addBundles } from '../output/bundles.ts';
import { findChanges } from '../output/changes.ts';
import { applyChanges, type Change } from '../output/disk.ts';
import { findLeftBehind } from '../output/leftBehind.ts';
import { lostLegacyApis } from '../output/legacyFlags.ts';
import { newlyServed } from '../output/newlyServed.ts';
import { changesFromPeer } from '../output/peerChanges.ts';
import { catchFileError } from '../../support/fileError.ts';
import { ReadLog } from '../../support/log.ts';
import type { StoredTable } from '../read/drizzle/tables/storedTables.ts';
import { readProject } from './readProject.ts';
import { unreadCreateZeroSchema } from './createZeroSchema.ts';
import { Session, type SessionOptions } from './session.ts';

/** What a run would write. With an error among `diagnostics`, the rest is incomplete. */
export interface Plan {
  options: Options;
  project: Project;
  /** The Drizzle schema's tables, synced or not. */
  stored: StoredTable[];
  files: Map<ProjectPath, string>;
  diagnostics: Diagnostic[];
}

/** What one run of the generator did. */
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

/** Generates once. It prints nothing, and a problem in the project is a diagnostic, not a throw. */
export function generate(options: GenerateOptions = {}): Promise<GenerateResult> {
  const session = new Session();
  return generateIn(session, options).finally(() => session.close());
}

export function plan(options: GenerateOptions = {}, settings?: SessionOptions): Promise<Plan> {
  const session = new Session(settings);
  return planIn(session, options).finally(() => session.close());
}

export function generateIn(
  session: Session,
  call: GenerateOptions,
  { skipAfter = false } = {},
): Promise<GenerateResult> {
  return catchFileError(
    path.resolve(call.root ?? '.'),
    async () => carryOut(await planIn(session, call), session, skipAfter),
    (diagnostic) => failure([...session.diagnostics, diagnostic]),
  );
}

export function failure(diagnostics: Diagnostic[], project = emptyProject): GenerateResult {
  return { ok: false, diagnostics, project, files: [], changes: [], ranAfter: false };
}

async function carryOut(
  { options, project, files, diagnostics: found }: Plan,
  session: Session,
  skipAfter: boolean,
): Promise<GenerateResult> {
  const all = [
    ...found,
    ...newlyServed(project, options),
    ...lostLegacyApis(options),
    ...changesFromPeer(project, files, options),
    ...(files.size > 0 ? await unreadCreateZeroSchema(project, options) : []),
  ];
  if (files.size === 0 && !hasErrors(all) && !session.options.readsZeroSchema) all.push(NO_OUTPUT);
  const diagnostics = options.strict ? all.map(asError) : all;
  if (hasErrors(diagnostics)) return failure(diagnostics, project);

  session.options.onStep?.('write');
  const log = new ReadLog();
  const changes = await findChanges(files, options, log, session.outputs);
  const writes = !options.check && !hasErrors(log.diagnostics);
  const written = writes ? applyChanges(options.root, changes, log) : [];
  if (hasErrors(log.diagnostics)) {
    return { ...failure([...diagnostics, ...log.diagnostics], project), changes: written };
  }

  const outputs = [...files.keys()];
  const hasMoved = changes.some(({ file, before }) => before === undefined && files.has(file));
  if (outputs.join() !== [...session.outputs].join()) {
    const named = [...outputs, ...changes.map(({ file }) => file)];
    for (const left of findLeftBehind(named, hasMoved, options)) log.report(left);
  }
  session.outputs = new Set(outputs);

  const after = options.check || skipAfter || changes.length === 0 ? undefined : options.after;
  if (after) {
    session.options.onStep?.('after');
    await runAfter(after, options, session.options.reserveStdout ? 2 : 1, log);
  }
  return {
    ok: !hasErrors(log.diagnostics) && !(options.check && changes.length > 0),
    diagnostics: [...diagnostics, ...log.diagnostics],
    project,
    files: outputs,
    changes,
    ranAfter: Boolean(after),
  };
}

async function planIn(session: Session, call: GenerateOptions): Promise<Plan> {
  const root = path.resolve(call.root ?? '.');
  const request = { ...call, root, readsKits: session.options.readsKits };
  const { options, project, diagnostics, ...read } = await readProject(session, request);
  const view = (session.options.readsZeroSchema && read.handWritten) || { ...read, project };
  const { stored = [] } = view;
  session.options.onPlan?.({ kits: session.kits, options, drizzle: read.drizzle, stored });
  const planned = { options, project: view.project, stored };
  if (hasErrors(diagnostics)) return { ...planned, files: new Map(), diagnostics };

  const log = new ReadLog();
  const files = emitFiles(project, read.schemaText, options, log, read.handWritten?.project);
  const exports =
    options.export.length > 0
      ? await (await import('../emit/exports/plugins.ts')).exportPlugins(options, log)
      : [];
  await addPluginFiles(files, [...exports, ...read.plugins], project, options, log);
  addBundles(files, emitBundles(project, read.drizzle, options), project, options, log);
  return { ...planned, files, diagnostics: [...diagnostics, ...log.diagnostics] };
}

function asError(diagnostic: Diagnostic): Diagnostic {
  return diagnostic.severity === 'warning' ? { ...diagnostic, severity: 'error' } : diagnostic;
}

const NO_OUTPUT: Diagnostic = {
  severity: 'error',
  code: 'no-schema',
  message: 'The Zero schema is written by hand, so there is nothing to generate.',
  fix: 'Pass `--publication <file>` for its publication, or name a Drizzle schema with `--schema <file>`.',
};

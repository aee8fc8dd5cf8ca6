import type { Options } from '../../generator/config/options.ts';
import type { GenerateOptions } from '../../generator/config/settings.ts';
import { emitManifest } from '../../generator/emit/manifest.ts';
import { plan } from '../../generator/pipeline/generate.ts';
import { type Diagnostic, errorsIn, type ProjectPath } from '../../model/diagnostic.ts';
import { hasNative, NO_NATIVE } from '../../model/native.ts';
import { findNative, NATIVE_WORDS, nativeIn } from '../../generator/read/native/nativeFiles.ts';
import { isAppSource } from '../../generator/read/sources/appSources.ts';
import type { Project } from '../../model/project.ts';
import type { Change, Order } from './change.ts';
import { compareCalls } from './compareCalls.ts';
import { compareHooks } from './compareHooks.ts';
import { comparePolicies } from './comparePolicies.ts';
import { type BothSides, compareNative, unseenOf } from './compareNative.ts';
import { compareConstraints, withPostgres } from './comparePostgres.ts';
import { compareTables } from './compareTables.ts';
import { DiffFailure } from './failure.ts';
import { grepCommitted, readCommitted } from './git.ts';
import { makeSetColumnsOptional } from './olderManifests.ts';
import { readManifest } from './readManifest.ts';
import { holdBackWrittenColumns } from './writtenColumns.ts';

export interface Deploy {
  phase: 'expand' | 'contract';
  steps: ('database' | 'api' | 'client')[];
}

export interface Diff {
  changes: Change[];
  /** The deploys that the changes need, in order. */
  deploys: Deploy[];
  /** What could not be compared, in an app with native queries or mutators. */
  unseen?: string[];
  diagnostics: Diagnostic[];
}

const DEPLOYS: Deploy[] = [
  { phase: 'expand', steps: ['database', 'api', 'client'] },
  { phase: 'contract', steps: ['client', 'api', 'database'] },
];

export async function diffProject(call: GenerateOptions, ref: string): Promise<Diff> {
  const { project, options, diagnostics } = await plan(call);
  const errors = errorsIn(diagnostics);
  if (errors.length > 0) return notCompared(errors);
  let committed: [ProjectPath, string][] = [];
  const now = await findNative(options.root);
  try {
    committed = grepCommitted(options.root, ref, NATIVE_WORDS, isAppSource);
  } catch (error) {
    if (!(error instanceof DiffFailure)) throw error;
    // Otherwise the manifest, which may lie in another repository, gives the reason.
    if (hasNative(now)) return failed(error, undefined);
  }
  return diffAgainst(project, options, ref, [await nativeIn(committed), now]);
}

export function notCompared(diagnostics: Diagnostic[]): Diff {
  return { changes: [], deploys: [], diagnostics };
}

/** Compares the project with the manifest that was committed at a git ref. */
export function diffAgainst(
  project: Project,
  { root, manifestFile }: Pick<Options, 'root' | 'manifestFile'>,
  ref: string,
  native: BothSides = [NO_NATIVE, NO_NATIVE],
): Diff {
  try {
    if (!manifestFile && !native.some(hasNative)) throw noDataFolder();
    // With no manifest, the tables are compared with themselves.
    const manifest = manifestFile ? readCommitted(root, manifestFile, ref) : emitManifest(project);
    const changes = changesSince(manifest, project, native);
    const unseen = native.some(hasNative) && {
      unseen: unseenOf(native, manifestFile !== undefined),
    };
    const needs = (phase: Order): boolean =>
      changes.some(({ order }) => order === phase || order === 'split');
    return {
      changes,
      deploys: DEPLOYS.filter(({ phase }) => needs(phase)),
      ...unseen,
      diagnostics: [],
    };
  } catch (error) {
    if (!(error instanceof DiffFailure)) throw error;
    return failed(error, manifestFile);
  }
}

function failed({ code, message, fix }: DiffFailure, manifestFile: ProjectPath | undefined): Diff {
  const place = manifestFile && code.endsWith('-manifest') && { place: { file: manifestFile } };
  return notCompared([{ severity: 'error', code, ...place, message, fix }]);
}

/** Breaking changes come first. Both sides pass through the stored form, so they are alike. */
export function changesSince(
  manifestText: string,
  project: Project,
  native: BothSides = [NO_NATIVE, NO_NATIVE],
): Change[] {
  const before = readManifest(manifestText);
  makeSetColumnsOptional(before, project);
  const after = readManifest(emitManifest(project));
  const stored = withPostgres(compareTables(before, after), before, after);
  const tables = holdBackWrittenColumns(stored, before, after, project.models);
  const ofNative = compareNative([before, after], native);
  const changes = [
    ...tables,
    ...compareConstraints(before, after),
    ...ofNative,
    ...compareCalls(before, after),
    ...comparePolicies(before, after),
    ...compareHooks(before, after),
  ];
  return changes.sort((a, b) => Number(b.breaking) - Number(a.breaking));
}

function noDataFolder(): DiffFailure {
  return new DiffFailure(
    'no-data-folder',
    'There is no data folder, and the manifest is written only into one.',
    'Name the folder, or create src/data (it may be empty), run `zerogen generate` and commit.',
  );
}

import type { Options } from '../../generator/config/options.ts';
import type { GenerateOptions } from '../../generator/config/settings.ts';
import { emitManifest } from '../../generator/emit/manifest.ts';
import { plan } from '../../generator/pipeline/generate.ts';
import { type Diagnostic, errorsIn } from '../../model/diagnostic.ts';
import type { Project } from '../../model/project.ts';
import type { Change, Order } from './change.ts';
import { compareCalls } from './compareCalls.ts';
import { comparePolicies } from './comparePolicies.ts';
import { compareTables } from './compareTables.ts';
import { DiffFailure } from './failure.ts';
import { readCommitted } from './git.ts';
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
  diagnostics: Diagnostic[];
}

const DEPLOYS: Deploy[] = [
  { phase: 'expand', steps: ['database', 'api', 'client'] },
  { phase: 'contract', steps: ['client', 'api', 'database'] },
];

export async function diffProject(call: GenerateOptions, ref: string): Promise<Diff> {
  const { project, options, diagnostics } = await plan(call);
  const errors = errorsIn(diagnostics);
  return errors.length > 0 ? notCompared(errors) : diffAgainst(project, options, ref);
}

export function notCompared(diagnostics: Diagnostic[]): Diff {
  return { changes: [], deploys: [], diagnostics };
}

/** Compares the project with the manifest that was committed at a git ref. */
export function diffAgainst(
  project: Project,
  { root, manifestFile }: Pick<Options, 'root' | 'manifestFile'>,
  ref: string,
): Diff {
  try {
    if (!manifestFile) throw noDataFolder();
    const changes = changesSince(readCommitted(root, manifestFile, ref), project);
    const needs = (phase: Order): boolean =>
      changes.some(({ order }) => order === phase || order === 'split');
    return { changes, deploys: DEPLOYS.filter(({ phase }) => needs(phase)), diagnostics: [] };
  } catch (error) {
    if (!(error instanceof DiffFailure)) throw error;
    const { code, message, fix } = error;
    const place = manifestFile && code.endsWith('-manifest') && { place: { file: manifestFile } };
    return notCompared([{ severity: 'error', code, ...place, message, fix }]);
  }
}

/** Breaking changes come first. Both sides pass through the stored form, so they are alike. */
export function changesSince(manifestText: string, project: Project): Change[] {
  const before = readManifest(manifestText);
  const after = readManifest(emitManifest(project));
  const tables = holdBackWrittenColumns(
    compareTables(before, after),
    before,
    after,
    project.models,
  );
  const changes = [...tables, ...compareCalls(before, after), ...comparePolicies(before, after)];
  return changes.sort((a, b) => Number(b.breaking) - Number(a.breaking));
}

function noDataFolder(): DiffFailure {
  return new DiffFailure(
    'no-data-folder',
    'There is no data folder, and the manifest is written only into one.',
    'Name the folder, or create src/data (it may be empty), run `zerogen generate` and commit.',
  );
}

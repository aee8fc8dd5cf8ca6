import type { GenerateOptions } from '../../generator/config/settings.ts';
import { publicationDiagnostics } from '../../generator/emit/publication/publicationDiagnostics.ts';
import { plan } from '../../generator/pipeline/generate.ts';
import { deferredTypeChecks } from '../../generator/read/drizzle/types/deferredChecks.ts';
import { isOnSourceOfTables } from '../../generator/read/zeroSchema/findZeroSchema.ts';
import { type Diagnostic, errorsIn } from '../../model/diagnostic.ts';
import {
  findNative,
  findNativeShapes,
  findUnchecked,
} from '../../generator/read/native/nativeFiles.ts';
import { hasNative } from '../../model/native.ts';
import type { Project } from '../../model/project.ts';
import type { Column } from '../../model/table.ts';
import { plannedApp } from '../performance/advice.ts';
import { indexAdvice, unknownIndexesNote } from '../performance/indexAdvice.ts';
import { plannerAdvice } from '../performance/plannerAdvice.ts';
import { findHoles } from './holes/findHoles.ts';
import { findPitfalls } from './holes/pitfalls.ts';
import { inspect, type Inspection, secretColumns } from './inspection.ts';

export interface InspectResult {
  project: Project;
  /** Left out when the project has errors, since a part of it would look like all of it. */
  inspection?: Inspection;
  diagnostics: Diagnostic[];
}

export interface InspectRequest extends GenerateOptions {
  /** Fail on every flag, also on those that `strict` spares an app without policies. */
  strictAll?: boolean | undefined;
}

export async function inspectProject({
  strictAll,
  ...call
}: InspectRequest): Promise<InspectResult> {
  const planned = await plan(call, { readsRules: true, readsZeroSchema: true });
  const { project, stored, options, diagnostics } = planned;
  const errors = errorsIn(diagnostics);
  if (errors.length > 0) return { project, diagnostics: errors };

  const { flags, ...inspection } = inspect(project, await findPublicColumns(project, options.root));
  const { schemaExport } = project;
  if (schemaExport && 'file' in schemaExport) inspection.zeroSchema = schemaExport.file;
  const native = await findNative(options.root);
  const { bypasses, calls, unread } = native;
  if (hasNative(native)) inspection.native = { calls, unread };
  const known = inspection.policies?.bypasses ?? [];
  for (const found of [bypasses, inspection.policies ? await findUnchecked(options.root) : []]) {
    const searched = new Set(known.map(({ place }) => place.file));
    known.push(...found.filter(({ place }) => !searched.has(place.file)));
  }
  if (project.writeHooks) inspection.writeHooks = project.writeHooks;
  const app = plannedApp(planned, await findNativeShapes(options.root, native));
  const failing = (found: Diagnostic[], fails: unknown): Diagnostic[] =>
    fails ? found.map(asError) : found;
  const holes = findHoles(project, stored);
  const all = [
    ...diagnostics.filter(isOnSourceOfTables),
    ...deferredTypeChecks(project, diagnostics),
    // Its author never asked to hide a column, and may not know that leaving it out does not.
    ...(schemaExport ? publicationDiagnostics(project, options) : []),
    ...failing(flags, strictAll || options.strict),
    ...failing(holes.failing, strictAll || options.strict),
    ...failing([...holes.others, ...findPitfalls(project)], strictAll),
    ...indexAdvice(app),
    ...unknownIndexesNote(app),
    ...plannerAdvice(project, app.queries),
  ];
  return { project, inspection, diagnostics: all };
}

function asError(flag: Diagnostic): Diagnostic {
  return flag.severity === 'warning' ? { ...flag, severity: 'error' } : flag;
}

/** The columns named like secrets that their source marks `@public`. */
async function findPublicColumns(project: Project, root: string): Promise<Set<Column>> {
  const suspects = project.tables.filter((table) => secretColumns(table).length > 0);
  if (suspects.length === 0) return new Set();
  // The compiler is loaded only when there is a tag to look for.
  const { isMarkedPublic } = await import('./publicTag.ts');
  return new Set(
    suspects.flatMap((table) =>
      secretColumns(table).filter((column) => isMarkedPublic(root, table, column)),
    ),
  );
}

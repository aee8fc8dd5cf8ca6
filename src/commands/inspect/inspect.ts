import type { GenerateOptions } from '../../generator/config/settings.ts';
import { plan } from '../../generator/pipeline/generate.ts';
import { type Diagnostic, errorsIn } from '../../model/diagnostic.ts';
import { findNative } from '../../generator/read/native/nativeFiles.ts';
import { hasNative } from '../../model/native.ts';
import type { Project } from '../../model/project.ts';
import type { Column } from '../../model/table.ts';
import { inspect, type Inspection, secretColumns } from './inspection.ts';

export interface InspectResult {
  project: Project;
  /** Left out when the project has errors, since a part of it would look like all of it. */
  inspection?: Inspection;
  diagnostics: Diagnostic[];
}

export async function inspectProject(call: GenerateOptions): Promise<InspectResult> {
  const { project, options, diagnostics } = await plan(call);
  const errors = errorsIn(diagnostics);
  if (errors.length > 0) return { project, diagnostics: errors };

  const { flags, ...inspection } = inspect(project, await findPublicColumns(project, options.root));
  const native = await findNative(options.root);
  if (hasNative(native)) inspection.native = native;
  const severity = options.strict ? 'error' : 'warning';
  return { project, inspection, diagnostics: flags.map((flag) => ({ ...flag, severity })) };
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

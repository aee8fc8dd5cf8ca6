import type { Plan } from '../../generator/pipeline/generate.ts';
import type { Diagnostic } from '../../model/diagnostic.ts';
import type { QueryShape } from '../../model/queryShape.ts';
import type { PlannedApp } from './indexAdvice.ts';

const CODES = ['missing-index', 'beyond-planner'];

/** The plan has to be made with `readsRules`. */
export function plannedApp(
  { project, stored, options }: Plan,
  native: QueryShape[] = [],
): PlannedApp {
  const generated = project.queryGroups.flatMap(({ queries }) =>
    queries.flatMap(({ shapes = [] }) => shapes),
  );
  return { project, stored, options, queries: [...generated, ...native] };
}

/** What `--strict-performance` makes of a run's findings. */
export function withAdviceAsErrors(diagnostics: Diagnostic[]): Diagnostic[] {
  return diagnostics.map((it) => (CODES.includes(it.code) ? { ...it, severity: 'error' } : it));
}

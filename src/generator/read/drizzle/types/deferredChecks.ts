import type { Diagnostic } from '../../../../model/diagnostic.ts';
import type { Project } from '../../../../model/project.ts';

const CODES = ['not-json', 'type-mismatch', 'type-too-large', 'unsupported-type', 'invalid-limit'];

/** The warnings about columns' types, of which `generate` skips those about an imported one. */
export function deferredTypeChecks({ tables }: Project, diagnostics: Diagnostic[]): Diagnostic[] {
  const hasImported = tables.some(({ columns }) => columns.some((it) => it.importedType));
  return hasImported ? diagnostics.filter(({ code }) => CODES.includes(code)) : [];
}

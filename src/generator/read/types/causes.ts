import type { Diagnostic } from '../../../model/diagnostic.ts';
import type { ReadLog } from '../../../support/log.ts';

export interface Finding {
  diagnostic: Diagnostic;
  /** Equal for all findings that the same fix resolves. */
  cause: string;
}

const MAX_NAMED = 8;

/** Reports each cause once. The types that meet it later are added to its message. */
export function createReporter(log: ReadLog): (finding: Finding, label: string) => void {
  const causes = new Map<string, { first: Diagnostic; message: string; labels: Set<string> }>();
  return ({ diagnostic, cause }, label) => {
    const known = causes.get(cause);
    if (!known) {
      causes.set(cause, {
        first: diagnostic,
        message: diagnostic.message,
        labels: new Set([label]),
      });
      return log.report(diagnostic);
    }
    const [, ...others] = known.labels.add(label);
    if (others.length === 0 || diagnostic.code === 'syntax-error') return;
    const more = others.length > MAX_NAMED ? ` and ${others.length - MAX_NAMED} more` : '';
    known.first.message = `${known.message} It also affects ${others.slice(0, MAX_NAMED).join(', ')}${more}.`;
  };
}

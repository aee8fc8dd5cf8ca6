import picocolors from 'picocolors';
import { type Diagnostic, formatDiagnostic } from '../model/diagnostic.ts';
import { projectPath } from './paths.ts';
import { compareText } from './text.ts';

export type Colors = ReturnType<typeof picocolors.createColors>;

/** Each stream decides for itself, as one may be piped and the other not. */
export function colorsFor(stream: NodeJS.WriteStream): Colors {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  const wanted = FORCE_COLOR ? FORCE_COLOR !== '0' : Boolean(stream.isTTY) && TERM !== 'dumb';
  return picocolors.createColors(wanted && !NO_COLOR);
}

export function printDiagnostics(diagnostics: readonly Diagnostic[]): void {
  const colors = colorsFor(process.stderr);
  const paint = {
    error: colors.red,
    warning: colors.yellow,
    note: colors.cyan,
    place: colors.bold,
  };
  for (const diagnostic of sortDiagnostics(diagnostics)) {
    console.error(formatDiagnostic(diagnostic, (text, role) => paint[role](text)));
    if (process.env.GITHUB_ACTIONS === 'true') console.error(annotation(diagnostic));
  }
}

/** Errors come last, where the eye lands; within a severity, by file and line. */
export function sortDiagnostics(diagnostics: readonly Diagnostic[]): Diagnostic[] {
  const rank = ({ severity }: Diagnostic): number => ['note', 'warning', 'error'].indexOf(severity);
  return diagnostics.toSorted((a, b) => {
    const [left = '', right = ''] = [a.place?.file, b.place?.file];
    return (
      rank(a) - rank(b) ||
      compareText(left, right) ||
      (a.place?.line ?? 0) - (b.place?.line ?? 0) ||
      (a.place?.column ?? 0) - (b.place?.column ?? 0)
    );
  });
}

/** GitHub wants paths from the root of the checkout, which a workspace package is not. */
function annotation({ severity, code, place, message, fix }: Diagnostic): string {
  const checkout = process.env.GITHUB_WORKSPACE ?? process.cwd();
  const properties = Object.entries({
    file: place && projectPath(checkout, `${process.cwd()}/${place.file}`),
    line: place?.line,
    col: place?.column,
    title: code,
  })
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}=${String(value).replace(/[%\r\n:,]/g, encodeURIComponent)}`);
  const text = `${message}\n${fix}`.replace(/[%\r\n]/g, encodeURIComponent);
  return `::${severity === 'note' ? 'notice' : severity} ${properties.join(',')}::${text}`;
}

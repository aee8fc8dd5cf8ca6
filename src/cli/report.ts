import picocolors from 'picocolors';
import { type Diagnostic, formatPlace, sortDiagnostics } from '../model/diagnostic.ts';
import { projectPath } from '../paths.ts';

export type Colors = ReturnType<typeof picocolors.createColors>;

/** Each stream decides for itself, as one may be piped and the other not. */
export function colorsFor(stream: NodeJS.WriteStream): Colors {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  const wanted = FORCE_COLOR ? FORCE_COLOR !== '0' : Boolean(stream.isTTY) && TERM !== 'dumb';
  return picocolors.createColors(wanted && !NO_COLOR);
}

export function printDiagnostics(diagnostics: readonly Diagnostic[]): void {
  const colors = colorsFor(process.stderr);
  const paint = { error: colors.red, warning: colors.yellow, note: colors.cyan };
  for (const diagnostic of sortDiagnostics(diagnostics)) {
    const { severity, place, message, fix } = diagnostic;
    const where = place ? `${colors.bold(formatPlace(place))}  ` : '';
    const rest = `${message}\n${fix}`.replaceAll('\n', '\n  ');
    console.error(`${where}${paint[severity](severity)}  ${rest}`);
    if (process.env.GITHUB_ACTIONS === 'true') console.error(annotation(diagnostic));
  }
}

export function count(amount: number, one: string, many = `${one}s`): string {
  return `${amount} ${amount === 1 ? one : many}`;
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

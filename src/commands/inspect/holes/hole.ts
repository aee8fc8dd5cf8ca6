import type { Site } from '../../../model/conditions.ts';
import type { Diagnostic } from '../../../model/diagnostic.ts';

/** A diagnostic, unless an `@accept` tag in the source names it. */
export function hole(
  code: string,
  { place, accepted }: Site,
  message: string,
  fix: string,
): Diagnostic[] {
  if (accepted.includes(code)) return [];
  const accept = `If it is meant, mark it \`/** @accept ${code} */\`.`;
  return [{ severity: 'warning', code, place, message, fix: `${fix} ${accept}` }];
}

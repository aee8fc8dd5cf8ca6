import { AssertionError } from 'node:assert';
import { bulleted } from '../context/source.ts';
import { SERIOUS_GAP } from './findOpenAccess.ts';
import type { OpenAccessList, OpenAccessOptions } from './types.ts';

/**
 * Fails if a visitor or a stranger can reach the seeded rows. It also fails for a wrong name in
 * `allow`, and for a table that may be open but has no row to show it.
 */
export async function assertNoOpenAccess(
  app: { findOpenAccess(options?: OpenAccessOptions): Promise<OpenAccessList> },
  options?: OpenAccessOptions,
): Promise<void> {
  const found = await app.findOpenAccess(options);
  const serious = found.gaps.filter((gap) => SERIOUS_GAP.test(gap));
  const unseen = bulleted(
    'The check for open access could not see everything:',
    found.gaps.filter((gap) => !serious.includes(gap)),
  );
  if (found.length + serious.length === 0) return unseen ? console.warn(unseen) : undefined;

  const names = [...new Set(found.map(({ table, operation }) => `${table}.${operation}`))];
  const findings = [
    `Found open access: ${names.join(', ')}.`,
    ...found.map(({ story }) => story),
    `Tighten the rule. If this is meant, put \`/** @public */\` on the grant and generate, or pass \`allow: ['${names[0]}']\`.`,
  ];
  const message = [...(found.length > 0 ? findings : []), ...serious, unseen];
  throw new AssertionError({ message: message.filter(Boolean).join('\n\n') });
}

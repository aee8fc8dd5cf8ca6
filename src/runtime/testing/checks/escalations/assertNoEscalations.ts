import { AssertionError } from 'node:assert';
import { bulleted } from '../context/source.ts';
import { UNUSED_ACCEPT } from './accept.ts';
import type { EscalationOptions, Escalations } from './types.ts';

const MAX_TESTS = 10;

/**
 * Fails with a report of each escalation, and for an entry of `accept` that matches nothing. It
 * prints what it could not cover, also when it passes.
 */
export async function assertNoEscalations<User extends string>(
  app: { findEscalations(options: EscalationOptions): Promise<Escalations> },
  options: EscalationOptions<User>,
): Promise<void> {
  const found = await app.findEscalations(options);
  const unused = found.gaps.filter((gap) => gap.startsWith(UNUSED_ACCEPT));
  const uncovered = bulleted(
    'The search for escalations could not cover everything:',
    found.gaps.filter((gap) => !unused.includes(gap)),
  );
  if (found.length + unused.length === 0) return uncovered ? console.warn(uncovered) : undefined;

  const findings = [
    `Found ${found.length === 1 ? '1 escalation' : `${found.length} escalations`}.`,
    ...found.map(
      ({ kind, story, test }, at) => `${kind}: ${story}${at < MAX_TESTS ? `\n\n${test}` : ''}`,
    ),
    found.length > MAX_TESTS && 'app.findEscalations gives a `test` for each of them.',
    'Tighten the rule. If this is meant, name it in `accept`, as { kind, mutation, table, user } or any part of that.',
  ];
  const message = [...(found.length > 0 ? findings : []), ...unused, uncovered];
  throw new AssertionError({ message: message.filter(Boolean).join('\n\n') });
}

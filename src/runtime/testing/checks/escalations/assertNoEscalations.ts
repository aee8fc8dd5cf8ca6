import { AssertionError } from 'node:assert';
import type { EscalationOptions, Escalations } from '../context/types.ts';

const MAX_TOLD = 10;

/** Fails with the story of each escalation. It prints what it could not cover, also when it passes. */
export async function assertNoEscalations(
  app: { findEscalations(options: EscalationOptions): Promise<Escalations> },
  options: EscalationOptions,
): Promise<void> {
  const found = await app.findEscalations(options);
  const gaps = found.gaps.map((gap) => `\n- ${gap}`).join('');
  const uncovered = gaps && `The search for escalations could not cover everything:${gaps}`;
  if (found.length === 0) return uncovered ? console.warn(uncovered) : undefined;

  const message = [
    `Found ${found.length === 1 ? '1 escalation' : `${found.length} escalations`}.`,
    ...found.slice(0, MAX_TOLD).map(({ kind, story, test }) => `${kind}: ${story}\n\n${test}`),
    found.length > MAX_TOLD && `app.findEscalations gives the other ${found.length - MAX_TOLD}.`,
    'Tighten the rule, or list a mutation that is meant to do this in `allow`.',
    uncovered,
  ];
  throw new AssertionError({ message: message.filter(Boolean).join('\n\n') });
}

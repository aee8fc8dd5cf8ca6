import { Problem } from '../base/problem.ts';
import type { Loss } from './catalog/losses.ts';
import type { Address } from './catalog/parts.ts';
import type { Rename } from './renames.ts';

/** Why a change needs the user's consent. Nothing was changed. */
export interface Obstacle {
  losses: Loss[];
  /** Why tables would have to be emptied, in Postgres's words. */
  reasons: string[];
}

/** What the user has said about one change. */
export class Answers {
  readonly renames: Rename[] = [];
  accepted: Loss[] = [];
  readonly #asked = new Set<string>();
  readonly #ask: ((question: string) => Promise<boolean>) | undefined;

  constructor(ask: ((question: string) => Promise<boolean>) | undefined) {
    this.#ask = ask;
  }

  /** Asks the user to confirm a rename or accept the loss, and throws if they do neither. */
  async settle(obstacle: Obstacle, possible: Rename[]): Promise<void> {
    if (!this.#ask) throw refusal(obstacle, false);
    for (const rename of possible) {
      const { from, to } = rename;
      const question = `Did you rename the ${from.kind} ${nameOf(from)} to ${nameOf(to)}?`;
      if (this.#asked.has(question)) continue;
      this.#asked.add(question);
      if (await this.#ask(question)) {
        this.renames.push(rename);
        return;
      }
    }
    if (!(await this.#ask(`${describe(obstacle)} Go ahead?`))) throw refusal(obstacle, true);
    this.accepted = obstacle.losses;
  }
}

function nameOf({ schema, table, name }: Address): string {
  return [schema !== 'public' && schema, table, name].filter(Boolean).join('.');
}

function describe({ losses, reasons }: Obstacle): string {
  const why = reasons.length > 0 ? ` The rows do not fit it: ${reasons.join('; ')}.` : '';
  return `This change to the schema would delete ${losses.map(({ text }) => text).join(', and ')}.${why}`;
}

function refusal(obstacle: Obstacle, wasAsked: boolean): Problem {
  return new Problem({
    code: 'data-loss',
    message: `${describe(obstacle)} It was not made.`,
    fix: wasAsked
      ? 'Undo it, or save again to be asked again.'
      : 'Undo it, or run `zerogen dev` in a terminal to be asked, or start afresh with `--reset`.',
  });
}

import { toSource } from '../context/source.ts';
import type { Violation } from './judge.ts';
import type { EscalationOptions } from './types.ts';

type Entry = NonNullable<EscalationOptions['accept']>[number];

const FIELDS = ['kind', 'mutation', 'table', 'user'];

/** How the gap starts that names an entry which matched nothing. */
export const UNUSED_ACCEPT = 'Nothing matches this entry of `accept`';

/** The `accept` option, with a record of which entries have matched. */
export class Accepted {
  readonly #entries: readonly Entry[];
  readonly #used = new Set<Entry>();

  constructor(entries: readonly Entry[] = []) {
    // An entry with no field, or with a misspelt one, would accept more than it says.
    const isSound = (entry: Entry): boolean => {
      const given = Object.entries(entry ?? {}).filter(([, value]) => value !== undefined);
      return (
        given.length > 0 &&
        given.every(([name, value]) => FIELDS.includes(name) && typeof value === 'string')
      );
    };
    if (!Array.isArray(entries) || !entries.every(isSound)) {
      throw new TypeError(
        `\`accept\` must be a list of objects, each with one or more of ${FIELDS.join(', ')}, ` +
          "such as [{ mutation: 'member.insert', table: 'user' }].",
      );
    }
    this.#entries = entries;
  }

  /** The violation without the rows that an entry matches. */
  rest(user: string, mutations: string[], { kind, rows }: Violation): Violation {
    const fitting = this.#entries.filter(
      (it) =>
        (it.user ?? user) === user &&
        (it.kind ?? kind) === kind &&
        (it.mutation === undefined || mutations.includes(it.mutation)),
    );
    const isLeft = ({ row }: Violation['rows'][number]): boolean => {
      const matching = fitting.filter(({ table = row.table }) => table === row.table);
      for (const entry of matching) this.#used.add(entry);
      return matching.length === 0;
    };
    return { kind, rows: rows.filter(isLeft) };
  }

  gaps(): string[] {
    return this.#entries
      .filter((entry) => !this.#used.has(entry))
      .map((entry) => `${UNUSED_ACCEPT}: ${toSource(entry)}. Correct or remove it.`);
  }
}

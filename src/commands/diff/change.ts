import { shapeTextWithLimits } from '../../generator/emit/types/shapeText.ts';
import type { Misfit } from './fit.ts';

/**
 * `expand` deploys the database, the API and then the client, and `contract` the reverse.
 * `split` has no safe order: it takes one deploy of each.
 */
export type Order = 'expand' | 'contract' | 'split';

export interface Change {
  kind: 'table' | 'column' | 'relation' | 'query' | 'mutation' | 'policy';
  name: string;
  /** Whether a client or an API that is still running can fail, or lose what it sends. */
  breaking: boolean;
  order: Order;
  /** Continues a sentence that starts with the kind and the name. */
  message: string;
  /** Set when it is not known to break anything, and not known to be safe either. */
  unknown?: boolean;
  /** Set when it cannot be deployed as it is: the lines that say what to do instead. */
  advice?: string[] | undefined;
}

export type Verdict = Omit<Change, 'kind' | 'name'>;

export const safe = (message: string, order: Order = 'expand'): Verdict => ({
  breaking: false,
  order,
  message,
});

export const unknown = (message: string): Verdict => ({ ...safe(message), unknown: true });

export const breaking = (message: string, order: Order): Verdict => ({
  breaking: true,
  order,
  message,
});

interface Comparison<T> {
  kind: Change['kind'];
  prefix?: string;
  changed(before: T, after: T, name: string): Verdict[];
  /** What to do in place of a rename. */
  adviceFor?(before: [string, T], after: [string, T]): string[];
  /** Signs that a removed and an added thing are one thing renamed, the surest first. */
  identities: ((entry: T) => unknown)[];
}

/** What was added, removed, renamed and changed among things of one kind. */
export function compareNamed<T>(
  before: ReadonlyMap<string, T>,
  after: ReadonlyMap<string, T>,
  { kind, prefix = '', changed, adviceFor, identities }: Comparison<T>,
): Change[] {
  const removed = new Map([...before].filter(([name]) => !after.has(name)));
  const added = new Map([...after].filter(([name]) => !before.has(name)));
  const renames = findRenames(removed, added, identities);
  for (const name of renames.values()) added.delete(name);

  const verdictsOf = (name: string, entry: T): Verdict[] => {
    if (after.has(name)) return changed(entry, after.get(name)!, prefix + name);
    if (!renames.has(name)) return [breaking('was removed', 'contract')];
    const next = renames.get(name)!;
    const advice = adviceFor?.([name, entry], [next, after.get(next)!]);
    const verdict = breaking(`was renamed to \`${prefix}${next}\`, or replaced by it`, 'split');
    return [{ ...verdict, ...(advice && { advice }) }];
  };
  return [
    ...[...before].flatMap(([name, entry]) =>
      verdictsOf(name, entry).map((verdict) => ({ kind, name: prefix + name, ...verdict })),
    ),
    ...[...added.keys()].map((name) => ({ kind, name: prefix + name, ...safe('was added') })),
  ];
}

/** Pairs names only where an identity leaves no choice. */
function findRenames<T>(
  removed: ReadonlyMap<string, T>,
  added: ReadonlyMap<string, T>,
  identities: Comparison<T>['identities'],
): Map<string, string> {
  const renames = new Map<string, string>();
  for (const identity of identities) {
    const groups = (entries: ReadonlyMap<string, T>, taken: string[]): Map<string, string[]> => {
      const found = new Map<string, string[]>();
      for (const [name, entry] of entries) {
        const key = JSON.stringify(identity(entry));
        if (!taken.includes(name)) found.set(key, [...(found.get(key) ?? []), name]);
      }
      return found;
    };
    const targets = groups(added, [...renames.values()]);
    for (const [key, names] of groups(removed, [...renames.keys()])) {
      const matches = targets.get(key);
      if (names.length === 1 && matches?.length === 1) renames.set(names[0]!, matches[0]!);
    }
  }
  return renames;
}

const TYPE_WIDTH = 70;

function shorten(text: string): string {
  return text.length > TYPE_WIDTH ? `${text.slice(0, TYPE_WIDTH - 1)}…` : text;
}

/** "`a.b` was X and is now Y", where the misfit's source is the `before` or the `after` side. */
export function misfitText(misfit: Misfit, sourceIs: 'before' | 'after'): string {
  const path = misfit.path.join('.').replaceAll('.[]', '[]');
  const place = path ? `\`${path}\`` : 'it';
  if (!misfit.source) {
    return `${place} ${sourceIs === 'before' ? 'is now required' : 'may now be missing'}`;
  }
  const sides = [misfit.source, misfit.target].map((shape) => shorten(shapeTextWithLimits(shape)));
  const [was, is] = sourceIs === 'before' ? sides : sides.reverse();
  return was === is ? `${place} differs inside ${is}` : `${place} was ${was} and is now ${is}`;
}

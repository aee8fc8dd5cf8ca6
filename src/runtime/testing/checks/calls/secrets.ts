import { looksSecret } from '../../../names/nameHints.ts';
import { allRows } from '../../state/rows.ts';
import { leavesOf } from '../context/lists.ts';
import type { SearchContext } from '../context/types.ts';
import type { Choice } from './choices.ts';
import type { UserView } from './fields.ts';

export type Knows = (choice: Choice) => boolean;

const SHARED_CODE = /^code$|(invit|join|share|link)\w*(code|key)$/i;

/**
 * Tells whether a user could come by the values of a call. An id counts as known to everyone, but
 * a token only to those who can read a row that has it.
 */
export function knowsValues(context: SearchContext, view: UserView): Knows {
  const isSecret = (name: string): boolean => looksSecret(name) || SHARED_CODE.test(name);
  const known = new Set(leavesOf(view.auth));
  const seeded = new Set<unknown>();
  const secrets = new Set<unknown>();
  for (const { id, table, values } of allRows(context.start)) {
    const { synced } = context.store.tables.get(table)!;
    for (const [column, value] of Object.entries(values)) {
      if (typeof value !== 'string') continue;
      seeded.add(value);
      if (synced?.columns[column] && view.canRead(id)) known.add(value);
      if (isSecret(column)) secrets.add(value);
    }
  }
  return (choice) =>
    [...choice].every(
      ([{ name }, value]) => known.has(value) || !(isSecret(name) ? seeded : secrets).has(value),
    );
}

import { isRequired } from '../../../generator/read/drizzle/tables/storedTables.ts';
import type { Column, Table } from '../../../model/table.ts';
import {
  isServerTime,
  looksPrivileged,
  looksSecret,
  wordsOf,
} from '../../../runtime/names/nameHints.ts';
import type { Parent } from './scopes.ts';
import { isServersOwn, isState } from './stateColumns.ts';
import type { TableGraph } from './tableGraph.ts';

/** What users may say of themselves. The rest of their row may be the auth service's. */
const PROFILE =
  /^(?:(?:display|first|last|full|nick) ?)?name$|^(?:avatar|image|picture|photo)(?: url)?$|^(?:bio|locale|theme|time ?zone)$/;

export interface Columns {
  /** What an insert may send, beside the key. */
  insert: string[];
  update: string[];
  /** What users may not write, because it gives access or names what nothing checks. */
  denied: string[];
  /** Enums, flags, times and amounts that users may not write, since the server may own them. */
  states: string[];
  /** Creation times with no default, which an insert has to fill. */
  clock: string[];
  /** A required column that is denied or hidden, so that only the server can insert a row. */
  needed: string | undefined;
  /** One of `states` that an insert requires. */
  neededState: string | undefined;
}

interface Facts {
  owner: Column | undefined;
  parents: Parent[];
  /** Whether a row is plainly its user's own private thing, whose state is theirs to choose. */
  isOwnThing: boolean;
  /** Whether something checks that a foreign key to this table names a row of the user's. */
  isChecked(target: string): boolean;
}

export function sortColumns(graph: TableGraph, table: Table, facts: Facts): Columns {
  const { owner, parents, isOwnThing, isChecked } = facts;
  const links = graph.links(table.key);
  const toParents = parents.flatMap(({ link }) => link.from);
  const isKey = (key: string): boolean => table.primaryKey.includes(key);
  const isSynced = (name: string): boolean => table.columns.some(({ key }) => key === name);
  const linksOf = (key: string): typeof links => links.filter(({ from }) => from.includes(key));

  const isDenied = ({ key, serverName }: Column): boolean => {
    const words = wordsOf(key);
    if (graph.isUsers(table.key)) return !PROFILE.test(words.join(' '));
    if ([key, serverName].some((it) => looksPrivileged(it) || looksSecret(it))) return true;
    // With no foreign key, nothing checks whose row an id names.
    if (linksOf(key).length === 0) {
      return (
        words.length > 1 && /^(?:id|by)$/.test(words.at(-1)!) && key !== table.primaryKey.join()
      );
    }
    return linksOf(key).some(
      (link) =>
        !parents.some((it) => it.link === link) &&
        (!isChecked(link.target) || !link.from.every(isSynced)),
    );
  };
  const isClosedState = (column: Column): boolean =>
    !graph.isUsers(table.key) &&
    !isKey(column.key) &&
    linksOf(column.key).length === 0 &&
    (isServersOwn(column) || (!isOwnThing && isState(column)));

  const sent = graph.columnsOf(table).filter((it) => it.key !== owner?.key && !it.generated);
  const keysOf = (columns: Column[]): string[] => columns.map(({ key }) => key);
  const denied = keysOf(sent.filter(isDenied));
  const states = sent.filter((it) => !isDenied(it) && isClosedState(it));
  const insert = keysOf(
    sent.filter((it) => !isDenied(it) && !states.includes(it) && !isKey(it.key)),
  );
  const referenced = graph.linksTo(table.key).flatMap(({ link }) => link.to);
  const required = (
    graph.storedTable(table.key)?.columns.filter(isRequired) ??
    table.columns.filter(({ optional }) => !optional)
  ).map(({ key }) => key);
  const requiredStates = states.filter(({ key }) => required.includes(key));
  const clock = requiredStates.filter(
    (it) => isServerTime(it) && it.shape.kind === 'number' && it.sqlType !== 'integer',
  );
  return {
    insert,
    // A row stays under its parent, and takes no other rows along.
    update: insert.filter((key) => !toParents.includes(key) && !referenced.includes(key)),
    denied,
    states: keysOf(states),
    clock: keysOf(clock),
    needed: denied.find(isKey) ?? required.find((key) => denied.includes(key) || !isSynced(key)),
    neededState: requiredStates.find((it) => !clock.includes(it))?.key,
  };
}

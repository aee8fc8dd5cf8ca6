import { isRequired } from '../../../generator/read/drizzle/tables/storedTables.ts';
import type { Column, Table } from '../../../model/table.ts';
import { looksPrivileged, looksSecret, wordsOf } from '../../../runtime/names/nameHints.ts';
import type { Parent } from './scopes.ts';
import type { TableGraph } from './tableGraph.ts';

/** What users may say of themselves. The rest of their row may be the auth service's. */
const PROFILE =
  /^(?:(?:display|first|last|full|nick) ?)?name$|^(?:avatar|image|picture|photo)(?: url)?$|^(?:bio|locale|theme|time ?zone)$/;

export interface Columns {
  /** What an insert may send, beside the key. */
  insert: string[];
  update: string[];
  /** What users may not write, though a client could send it. */
  shut: string[];
  /** A shut column without which there is no row. */
  needed: string | undefined;
}

interface Facts {
  owner: Column | undefined;
  parents: Parent[];
  /** Whether something checks that a foreign key to this table names a row of the user's. */
  isChecked(target: string): boolean;
}

export function sortColumns(graph: TableGraph, table: Table, facts: Facts): Columns {
  const { owner, parents, isChecked } = facts;
  const links = graph.links(table.key);
  const toParents = parents.flatMap(({ link }) => link.from);
  const isKey = (key: string): boolean => table.primaryKey.includes(key);

  const isShut = ({ key, serverName }: Column): boolean => {
    const words = wordsOf(key);
    if (graph.isUsers(table.key)) return !PROFILE.test(words.join(' '));
    if ([key, serverName].some((it) => looksPrivileged(it) || looksSecret(it))) return true;
    const own = links.filter(({ from }) => from.includes(key));
    // With no foreign key, nothing checks whose row an id names.
    if (own.length === 0) {
      return (
        words.length > 1 && /^(?:id|by)$/.test(words.at(-1)!) && key !== table.primaryKey.join()
      );
    }
    return own.some(
      (link) =>
        !parents.some((it) => it.link === link) &&
        (!isChecked(link.target) || !link.from.every(isSynced)),
    );
  };
  const isSynced = (name: string): boolean => table.columns.some(({ key }) => key === name);

  const sent = table.columns.filter((column) => column !== owner && !column.generated);
  const shut = sent.filter(isShut).map(({ key }) => key);
  const insert = sent.map(({ key }) => key).filter((key) => !shut.includes(key) && !isKey(key));
  const referenced = graph.linksTo(table.key).flatMap(({ link }) => link.to);
  const required =
    graph.storedTable(table.key)?.columns.filter(isRequired) ??
    table.columns.filter(({ optional }) => !optional);
  return {
    insert,
    // A row stays under its parent, and takes no other rows along.
    update: insert.filter((key) => !toParents.includes(key) && !referenced.includes(key)),
    shut,
    needed:
      shut.find(isKey) ?? required.find(({ key }) => shut.includes(key) || !isSynced(key))?.key,
  };
}

import type { Link } from '../../../generator/read/drizzle/tables/storedTables.ts';
import type { Column, Table } from '../../../model/table.ts';
import { looksLikeMembership, wordsOf } from '../../../runtime/names/nameHints.ts';
import type { TableGraph } from './tableGraph.ts';
import { anyOf } from './wordPatterns.ts';

const TENANT = /\b(?:org|organi[sz]ation|team|workspace|tenant|company|project|group)$/;
const NOT_YET = /\b(?:invite|invitation|request|ban|banned|blocked|pending|former)\b/;
const STATE_WORD = anyOf(`
  status state active accepted approved confirmed pending revoked removed deleted left banned
  suspended disabled expire expiry until`);
const STATE = new RegExp(`\\b${STATE_WORD}\\b`);

/** A table whose rows let users into the rows of another. */
export interface Membership {
  table: Table;
  user: Column | undefined;
  /** Left out when it is not plain what it leads to. */
  tenant?: Link;
  /** A column by which a row may not count, such as `status`. */
  state?: string;
}

const phraseOf = (name: string): string => wordsOf(name).join(' ');

export function membershipOf(graph: TableGraph, table: Table): Membership | undefined {
  if (graph.isUsers(table.key) || NOT_YET.test(phraseOf(table.key))) return undefined;
  const links = graph.links(table.key).filter((link) => graph.isCertain(table, link));
  const [toUser, ...more] = links.filter((link) => graph.isToUser(link));
  const sole = more.length === 0 ? toUser?.from[0] : undefined;
  const user =
    table.columns.find(({ key }) => /^user_?id$/i.test(key) && key === graph.ownerOf(table)?.key) ??
    table.columns.find(({ key }) => key === sole && /^(?:member|user|profile)/i.test(key));

  const words = wordsOf(table.key).filter((word) => !['to', 'on', 'in', 'role'].includes(word));
  const others = links.filter(({ target }) => !graph.isUsers(target) && !/role/i.test(target));
  const named = others.filter(({ target }) => wordsOf(target).every((it) => words.includes(it)));
  const [tenant, second] = named.length > 0 ? named : others;

  const isPair = [table.primaryKey, ...table.uniqueKeys].some(
    (key) => tenant && key.every((it) => it === user?.key || tenant.from.includes(it)),
  );
  const hasRole = table.columns.some(({ key }) => wordsOf(key).includes('role'));
  const joinsUsers =
    words.includes('user') && TENANT.test(words.filter((it) => it !== 'user').join(' '));
  if (!looksLikeMembership(table.key) && !joinsUsers && !(user && hasRole && isPair)) {
    return undefined;
  }

  const state = [...table.columns, ...table.hiddenColumns].find(({ key }) =>
    STATE.test(phraseOf(key)),
  );
  return { table, user, ...(tenant && !second && { tenant }), ...(state && { state: state.key }) };
}

// Which columns hold what a user wrote, and which hold a state that someone else may decide.
import { wireShape } from '../../../model/shapes.ts';
import type { Column, Table } from '../../../model/table.ts';
import { isServerTime, looksSecret, wordsOf } from '../../../runtime/names/nameHints.ts';
import type { TableGraph } from './tableGraph.ts';
import { anyOf } from './wordPatterns.ts';

/** Text that acts as an enum, though nothing lists its values. */
const ENUM_NAME = /\b(?:status|state|stage|phase|visibility|mode|kind|type|source|priority)$/;
const PROGRESS_NAME = /\b(?:status|state|stage|phase)$/;

/** Values that a reviewer, a payment or a job gives. */
const VERDICT =
  /approv|reject|accept|declin|denied|verif|confirm|review|paid|refund|ship|deliver|fail|error|succe|process|queued|running/i;

const DECIDED_WORD = anyOf(
  'approved rejected accepted declined reviewed verified confirmed decided moderated processed',
);
const DECIDER_WORD = anyOf('reviewer approver moderator');

/** What such a row has beside its status. */
const VERDICT_NAME = new RegExp(`^${DECIDED_WORD}\\b|^${DECIDER_WORD}\\b`);

const EXPIRY_NAME = /^(?:expire|expiry|expiration)\b/;
const FILE_FACT_NAME = /^(?:(?:file|byte) )?size\b|^(?:mime|(?:file|content) type)\b/;
const TALLY_NAME = /\b(?:count|point|score|xp|coin|streak|karma|reputation|duration)$/;

const phraseOf = (name: string): string => wordsOf(name).join(' ');

/** An enum, a flag, a time or an amount, as opposed to text or JSON that a user writes. */
export function isState(column: Column): boolean {
  const { type, key, default: given } = column;
  if (type === 'boolean' || type === 'number' || listedValues(column).length > 0) return true;
  const hasDefault = given && 'value' in given && given.value !== '';
  return type === 'string' && (Boolean(hasDefault) || ENUM_NAME.test(phraseOf(key)));
}

/** What is not the user's to write even in their own private row. */
export function isServersOwn(column: Column): boolean {
  const phrase = phraseOf(column.key);
  const isUnknownStatus =
    column.type === 'string' &&
    PROGRESS_NAME.test(phrase) &&
    knownValues(column).every((it) => it === 'pending');
  return isServerTime(column) || isUnknownStatus || TALLY_NAME.test(phrase);
}

/** The column that shows that someone else decides what becomes of a row. */
export function verdictOf(graph: TableGraph, table: Table): string | undefined {
  const columns = graph.columnsOf(table);
  return (
    columns.find((column) => knownValues(column).some((it) => VERDICT.test(it))) ??
    [...columns, ...table.hiddenColumns].find(({ key }) => VERDICT_NAME.test(phraseOf(key)))
  )?.key;
}

/** What a row is, if its columns, synced or not, show that only the server should write it. */
export function serversRowOf(graph: TableGraph, table: Table): string | undefined {
  const keys = (graph.storedTable(table.key)?.columns ?? table.columns).map(({ key }) => key);
  const named = (name: RegExp): string | undefined => keys.find((key) => name.test(phraseOf(key)));
  const signs = {
    'a credential': keys.find(looksSecret) ?? named(EXPIRY_NAME),
    'a job': named(PROGRESS_NAME) && named(/\berror\b/),
    // Whoever writes its address can point it at another user's file.
    'a stored file': named(FILE_FACT_NAME) && named(/\b(?:url|path|key)$/),
  };
  const [what, key] = Object.entries(signs).find(([, sign]) => sign) ?? [];
  return what && `by its \`${key}\`, a row here may be ${what}`;
}

function listedValues({ shape }: Column): string[] {
  const wire = wireShape(shape.kind === 'array' ? shape.element : shape);
  const members = wire.kind === 'union' ? wire.members : [wire];
  return members.flatMap((it) => (it.kind === 'literal' ? String(it.value) : []));
}

function knownValues(column: Column): string[] {
  const given = column.default && 'value' in column.default ? column.default.value : undefined;
  return [...listedValues(column), ...(typeof given === 'string' ? [given] : [])];
}

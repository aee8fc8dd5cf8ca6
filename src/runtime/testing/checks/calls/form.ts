// Zero keeps the validator of a native function to itself. So every validator is learnt from outside:
// by the keys that it reads, and by what it complains of. That works for any library.
import type { Untyped } from '../../../zero/untyped.ts';
import { distinct } from '../context/lists.ts';

/** Gives the issues of a Standard Schema. */
export type Check = (args: unknown) => Promise<readonly Untyped[]>;

export interface Field {
  /** The nearest key above it. It is empty for an argument that is a lone value. */
  name: string;
  isOptional: boolean;
  /** It takes anything. */
  isLoose: boolean;
  /** The values that its validator names. */
  literals: unknown[];
  accepts(value: unknown): Promise<boolean>;
  /** A copy of the arguments with this value in its place. */
  place(args: Untyped, value: unknown): unknown;
}

export interface Form {
  /** The smallest value that passes. */
  blank: unknown;
  fields: Field[];
  isLoose: boolean;
}

interface ValidatorIssue {
  path: PropertyKey[];
  /** It comes from one branch of a union, and another branch may accept the value. */
  isOfBranch: boolean;
  issue: Untyped;
}

type Ask = (value: unknown) => Promise<ValidatorIssue[]>;

const JUNK = Symbol('junk');
const MAX_DEPTH = 4;
const NO_FIELDS = ['then', 'catch', 'length', 'constructor', 'toJSON'];

/** Sample strings for the common formats. Each `#` stands for a digit. */
export const TEXTS = [
  'new-#',
  '00000000-0000-4000-8000-00000000000#',
  'new#@example.com',
  'https://example.com/#',
  '2030-01-0#T00:00:00.000Z',
  '2030-01-0#',
  'new#',
  '#',
  ...[8, 12, 16, 21, 26, 32, 64].map((length) => '#'.padStart(length, 'a')),
];

const SAMPLES = [...TEXTS.map((it) => it.replace('#', '1')), 1, 0, 100, 2e12, true, {}, [], null];

export function learnForm(check: Check): Promise<Form> {
  return learn(async (value) => flattenIssues(await check(value), [], false), '', 0);
}

function flattenIssues(
  issues: readonly Untyped[],
  at: PropertyKey[],
  isOfBranch: boolean,
): ValidatorIssue[] {
  return Array.from(issues).flatMap((issue) => {
    const path = [...at, ...Array.from<Untyped>(issue.path ?? []).map((it) => it?.key ?? it)];
    const branches = [issue.issues, issue.errors].find(Array.isArray)?.flat() ?? [];
    return [{ path, isOfBranch, issue }, ...flattenIssues(branches, path, true)];
  });
}

async function learn(ask: Ask, name: string, depth: number): Promise<Form> {
  const ofJunk = await ask(JUNK);
  const isLoose = ofJunk.length === 0;
  if (depth < MAX_DEPTH) {
    const isList = (await ask([JUNK])).some(({ path }) => path[0] === 0);
    const form = await learnParts(ask, isList ? [JUNK] : {}, name, depth, isLoose);
    if (form) return form;
  }

  const known = new Map<string | undefined, boolean>();
  const accepts = async (value: unknown): Promise<boolean> => {
    const id = JSON.stringify(value);
    if (!known.has(id)) known.set(id, isLoose || isAccepted(await ask(value), ofJunk));
    return known.get(id)!;
  };
  const named = [...ofJunk, ...(await ask('?')), ...(await ask(-1e15)), ...(await ask(1e15))];
  const takesAnyText = await accepts('?');
  const offered = named.flatMap(literalsOf).filter((it) => !takesAnyText || typeof it !== 'string');
  const literals = (await accepts(1e15)) ? [] : await filter(distinct(offered), accepts);
  const [blank] = await filter([...literals, ...SAMPLES], accepts, 1);
  const isOptional = !isLoose && (await accepts(undefined));
  const place = (_: unknown, value: unknown): unknown => value;
  return { blank, isLoose, fields: [{ name, isOptional, isLoose, literals, accepts, place }] };
}

/** Learns an object or a list, if that is what the validator looks into. */
async function learnParts(
  ask: Ask,
  empty: object,
  name: string,
  depth: number,
  isLoose: boolean,
): Promise<Form | undefined> {
  const form: Form & { blank: object } = { blank: empty, fields: [], isLoose };
  const seen = new Set<PropertyKey>();
  const learnFrom = async (sample: object): Promise<void> => {
    const keys = await keysRead(ask, sample);
    // With no validator it is the handler that reads, and it may call a method of a string.
    const key = keys.find(
      (it) => !seen.has(it) && !(isLoose && (it in String.prototype || it in [])),
    );
    if (key === undefined) return;
    seen.add(key);
    const askPart: Ask = async (value) =>
      (await ask(withPart(sample, key, value)))
        .filter(({ path }) => path[0] === key)
        .map((it) => ({ ...it, path: it.path.slice(1) }));
    const part = await learn(askPart, typeof key === 'string' ? key : name, depth + 1);
    const isOptional =
      key !== 0 && !part.isLoose && isAccepted(await askPart(undefined), await askPart(JUNK));
    for (const field of part.fields) {
      form.fields.push({
        ...field,
        isOptional: isOptional || (key !== 0 && field.isOptional),
        place: (args = form.blank, value) => withPart(args, key, field.place(args[key], value)),
      });
    }
    if (!isOptional) form.blank = withPart(form.blank, key, part.blank);
    // A literal may select a branch of a union, and that branch has other keys.
    const choices = part.fields.length === 1 ? part.fields[0]!.literals : [];
    for (const value of [part.blank, ...choices]) await learnFrom(withPart(sample, key, value));
  };
  await learnFrom(empty);
  if (Array.isArray(empty) && seen.size === 1) form.fields.push(...form.fields.map(asSecondItem));
  return seen.size > 0 ? form : undefined;
}

/** Code may check the first item of a list and act on all. */
function asSecondItem(field: Field): Field {
  const place = (list: Untyped, value: unknown): unknown => {
    const [item] = field.place(list?.slice(-1), value) as unknown[];
    return [...(list?.slice(0, 1) ?? []), item];
  };
  return { ...field, isOptional: true, place };
}

async function keysRead(ask: Ask, sample: object): Promise<PropertyKey[]> {
  const read: PropertyKey[] = [];
  const spy = new Proxy(sample, {
    get(_, key) {
      read.push(key);
      return Reflect.get(sample, key);
    },
    has(_, key) {
      read.push(key);
      return key in sample;
    },
  });
  const named = (await ask(spy)).flatMap(({ path }) => path.slice(0, 1));
  if (Array.isArray(sample)) return named.filter((key) => typeof key === 'number');
  const keys = [...read.filter((key) => !NO_FIELDS.includes(key as string)), ...named];
  return keys.filter((key) => typeof key === 'string');
}

function isAccepted(found: ValidatorIssue[], ofJunk: ValidatorIssue[]): boolean {
  if (found.length === 0) return true;
  return found.every(({ isOfBranch }) => isOfBranch) && found.length < ofJunk.length;
}

function literalsOf({ issue }: ValidatorIssue): unknown[] {
  const text = `${issue.expected ?? ''} ${issue.message}`;
  const quoted = [...text.matchAll(/"([^"]*)"|'([^']*)'/g)].map((it) => it[1] ?? it[2]);
  const numbers = (text.match(/-?\b\d{1,6}\b/g) ?? []).map(Number);
  return [...[issue.values, issue.options].filter(Array.isArray).flat(), ...quoted, ...numbers];
}

export function withPart(whole: object, key: PropertyKey, value: unknown): object {
  const copy: Untyped = Array.isArray(whole) ? [...whole] : { ...whole };
  if (value === undefined) delete copy[key];
  else copy[key] = value;
  return copy;
}

export async function filter<T>(
  items: T[],
  keeps: (item: T) => Promise<boolean>,
  max = Infinity,
): Promise<T[]> {
  const kept: T[] = [];
  for (const item of items) if (kept.length < max && (await keeps(item))) kept.push(item);
  return kept;
}

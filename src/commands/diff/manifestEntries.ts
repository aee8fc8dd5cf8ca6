import type { PostgresColumn, PostgresConstraint } from '../../model/postgresColumn.ts';

type Check = (value: unknown) => boolean;
type Fields = Record<string, Check>;

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const text: Check = (value) => typeof value === 'string';
const maybe =
  (check: Check): Check =>
  (value) =>
    value === undefined || check(value);
const listOf =
  (check: Check): Check =>
  (value) =>
    Array.isArray(value) && value.every(check);
const recordOf =
  (check: Check): Check =>
  (value) =>
    isRecord(value) && Object.values(value).every(check);
const having =
  (fields: Fields): Check =>
  (value) =>
    isRecord(value) && Object.entries(fields).every(([name, check]) => check(value[name]));

const flag = maybe((value) => typeof value === 'boolean');
const limit = maybe((value) => typeof value === 'number');
const texts = listOf(text);
const shape: Check = (value) =>
  isRecord(value) &&
  Object.hasOwn(SHAPES, String(value.kind)) &&
  having(SHAPES[String(value.kind)]!)(value);

const SHAPES: Record<string, Fields> = {
  json: {},
  never: {},
  null: {},
  undefined: {},
  boolean: {},
  string: { minLength: limit, maxLength: limit, pattern: maybe(text), casing: maybe(texts) },
  number: { integer: flag, minimum: limit, maximum: limit },
  literal: { value: (value) => ['string', 'number', 'boolean'].includes(typeof value) },
  template: { texts, holes: listOf(shape) },
  array: { element: shape, minLength: limit, maxLength: limit },
  tuple: {
    elements: listOf(having({ shape, optional: flag })),
    rest: maybe(shape),
    trailing: maybe(listOf(shape)),
  },
  object: {
    properties: listOf(having({ name: text, shape, optional: flag })),
    indexes: maybe(listOf(having({ key: shape, value: shape }))),
  },
  union: { members: listOf(shape) },
  ref: { name: text },
};

const hop = having({ sourceField: texts, destTable: text, destField: texts, cardinality: text });

/** An entry's kind is the first of these keys that it has. */
const ENTRIES = {
  field: { field: text, shape, optional: flag },
  column: {
    table: text,
    column: text,
    serverName: text,
    zeroType: text,
    shape,
    nullable: flag,
    optional: flag,
    closed: maybe(texts),
  },
  relation: { table: text, relation: text, hops: listOf(hop) },
  table: {
    table: text,
    serverSchema: text,
    serverName: text,
    primaryKey: texts,
    tree: maybe(having({ parent: text, stopAt: maybe(text) })),
    hook: (value: unknown) => value === null || flag(value),
    grants: maybe(texts),
    can: maybe((value) => value === null || texts(value)),
    checks: maybe(recordOf(limit)),
    messages: maybe(recordOf(texts)),
  },
  query: { query: text, shape: maybe(shape), optional: flag, unchecked: flag },
  mutation: { mutation: text, shape: maybe(shape), optional: flag },
  type: { type: text, shape },
} satisfies Record<string, Fields>;

const postgresColumn = having({
  table: text,
  column: text,
  type: maybe(text),
  labels: maybe(texts),
  nullable: flag,
  required: flag,
});

export function isPostgresList(value: unknown): value is PostgresColumn[] | undefined {
  return maybe(listOf(postgresColumn))(value);
}

export function isConstraintList(value: unknown): value is PostgresConstraint[] {
  return listOf(having({ table: text, constraint: text, columns: texts }))(value);
}

export type EntryKind = keyof typeof ENTRIES;

/** The kind of a well-formed entry. Keys that are not known here are ignored. */
export function entryKind(entry: unknown): EntryKind | undefined {
  if (!isRecord(entry)) return undefined;
  const kind = (Object.keys(ENTRIES) as EntryKind[]).find((key) => Object.hasOwn(entry, key));
  return kind && having(ENTRIES[kind])(entry) ? kind : undefined;
}

import type { Argument, Mutation, Operation } from '../../model/app.ts';
import { ts } from '../types/ts.ts';
import { readArgument } from './arguments.ts';
import { callableOf, callableOfType, type Callable } from './callables.ts';
import { isOperation, OPERATIONS, rowArgument } from './crud.ts';
import { checkedRules } from './guards.ts';
import { operationRules } from './operationRules.ts';
import { isUsableName, reportOpaque } from './problems.ts';
import type { Pending, Reading } from './reading.ts';
import { hasPublicTag, isAmended } from './syntax.ts';
import type { FoundTable, Tables } from './tables.ts';
import type { Value } from './values.ts';

/** A member of `mutate`: a handler, a generated operation, or a handler in an operation's place. */
interface Entry {
  /** Where the app writes it. */
  node: ts.Node;
  handler?: { callable: Callable; value?: Value };
  crud?: { table: FoundTable; operation: Operation; rules: string[] | 'denied' };
}

type Entries = [name: string, entry: Entry][];

export interface MutationsOutline {
  table: FoundTable | undefined;
  mutations(modelKey: string): Pending<Mutation>[];
}

/** Reads what a model exports as `mutate`. */
export function readMutate(reading: Reading, tables: Tables, mutate: Value): MutationsOutline {
  const entries = [...new Map(entriesOf(reading, tables, mutate, new Set()))].filter(
    ([name, { node }]) => isUsableName(reading, name, node),
  );
  const isPublic = hasPublicTag(mutate.trail);
  return {
    table: entries.find(([, { crud }]) => crud)?.[1].crud?.table,
    mutations: (modelKey) =>
      entries.map(([name, entry]) => readMutation(reading, modelKey, name, entry, isPublic)),
  };
}

function entriesOf(reading: Reading, tables: Tables, value: Value, seen: Set<ts.Node>): Entries {
  const { values } = reading;
  if (seen.has(value.node) || value.trail.some(isAmended)) {
    return reportOpaque(reading, value, 'these mutations') ?? [];
  }
  const inner = (part: Value): Entries =>
    entriesOf(reading, tables, part, new Set(seen).add(value.node));

  if (ts.isObjectLiteralExpression(value.node) || value.namespace) {
    return values.parts(value).flatMap((member) => {
      if (member.name === undefined) {
        return member.value === value ? entriesOfType(reading, value) : inner(member.value);
      }
      return handlerEntry(reading, member.name, callableOf(reading, member.value), member.value);
    });
  }
  if (!ts.isCallExpression(value.node) || values.madeBy(value) !== 'mutations') {
    return entriesOfType(reading, value);
  }

  const call = value.node;
  if (call.arguments.some(ts.isSpreadElement)) return entriesOfType(reading, value);
  const [first, permission, handlers] = call.arguments.map((node) => values.of(node));
  if (!first || !permission) return first ? inner(first) : [];

  const written = new Map(handlers ? inner(handlers) : []);
  const table = tables.find(first);
  if (!table) return [...written].filter(([name]) => !isOperation(name));
  const rules = operationRules(reading, permission);
  const operations: Entries = OPERATIONS.map((operation) => [
    operation,
    { node: call, ...written.get(operation), crud: { table, operation, rules: rules[operation] } },
  ]);
  return [...operations, ...[...written].filter(([name]) => !isOperation(name))];
}

/** For handlers that syntax cannot list, such as the result of a generic helper. */
function entriesOfType(reading: Reading, value: Value): Entries {
  const { checker } = reading;
  const [node = value.node] = value.trail;
  const whole = reading.typeOf(node);
  // As in `...(enabled && handlers)`, where a falsy value spreads nothing.
  const variants = whole?.isUnion() ? whole.types.filter(isSpreadable) : [whole];
  const isListed = (type: ts.Type | undefined): type is ts.Type =>
    type !== undefined &&
    Boolean(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection)) &&
    checker.getIndexInfosOfType(type).length === 0;
  if (!variants.every(isListed)) return reportOpaque(reading, value, 'these mutations') ?? [];

  const entries = variants.flatMap((variant) =>
    checker.getPropertiesOfType(variant).flatMap((property) => {
      const type = checker.getTypeOfSymbol(property);
      if (type.flags & ts.TypeFlags.Undefined || property.name.startsWith('__@')) return [];
      const callable = callableOfType(reading, node, type);
      return handlerEntry(reading, property.name, callable, { node, trail: [node] }, false);
    }),
  );
  // Two variants with one name: which of them runs is only known at run time.
  const isAmbiguous = new Map(entries).size < entries.length;
  return isAmbiguous ? (reportOpaque(reading, value, 'these mutations') ?? []) : entries;
}

function isSpreadable({ flags }: ts.Type): boolean {
  const { Undefined, Null, BooleanLiteral, StringLiteral, NumberLiteral } = ts.TypeFlags;
  return !(flags & (Undefined | Null | BooleanLiteral | StringLiteral | NumberLiteral));
}

function handlerEntry(
  reading: Reading,
  name: string,
  callable: Callable | 'opaque' | 'other',
  value: Value,
  isOwnValue = true,
): Entries {
  if (callable === 'other') return [];
  if (callable === 'opaque') return reportOpaque(reading, value, `the mutation \`${name}\``) ?? [];
  return [[name, { node: callable.node, handler: { callable, ...(isOwnValue && { value }) } }]];
}

function readMutation(
  reading: Reading,
  modelKey: string,
  name: string,
  { node, handler, crud }: Entry,
  isPublic: boolean,
): Pending<Mutation> {
  // A hand-written delete may read more of the row than its key.
  const operation = handler && crud?.operation === 'delete' ? 'update' : crud?.operation;
  const row: Pending<Argument> | undefined =
    crud && ((shapes) => rowArgument(crud.table.read(shapes), operation!));
  const request = { name: `${modelKey}.${name}`, position: 1, fallback: row } as const;
  const argument = handler ? readArgument(reading, handler.callable, request) : row;
  const given = Array.isArray(crud?.rules) ? crud.rules : [];
  const denied = crud?.rules === 'denied';

  return (shapes) => {
    const checked = handler?.value && !denied ? checkedRules(reading.values, handler.value) : [];
    return {
      name,
      kind: !crud ? 'custom' : handler ? 'override' : 'crud',
      argument: argument?.(shapes) ?? null,
      rules: [...new Set([...given, ...checked])],
      ...(denied && { denied }),
      public: isPublic || hasPublicTag(handler?.value?.trail ?? []),
      place: reading.placeOf(node),
    };
  };
}

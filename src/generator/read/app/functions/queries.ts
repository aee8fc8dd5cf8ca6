import type { Query, QueryGroup } from '../../../../model/app.ts';
import { compareText } from '../../../../support/text.ts';
import { readArgument } from './arguments.ts';
import { type Callable, callableOf } from './callables.ts';
import { readQueryShapes } from '../queryShapes/queryShapes.ts';
import { queriedBy } from '../syntax/builders.ts';
import { callsUnchecked } from '../syntax/effects.ts';
import { isGuarded, isRule } from '../syntax/guards.ts';
import { isUsableName, reportOpaque } from '../reading/problems.ts';
import type { AppReading, NamespaceFile, Pending } from '../reading/reading.ts';
import { hasPublicTag } from '../syntax/syntax.ts';
import type { Value } from '../syntax/values.ts';

export type GroupOutline = Omit<QueryGroup, 'queries'> & { queries: Pending<Query>[] };

export function readQueryFile(
  reading: AppReading,
  { name: group, file, only }: NamespaceFile,
): GroupOutline {
  const exports = [...(only ?? reading.exportsOf(file) ?? [])];
  const queries = exports
    .sort(([a], [b]) => compareText(a, b))
    .flatMap(([name, value]) => readQuery(reading, group, name, value) ?? []);
  const tables = exports.flatMap(([, value]) => [
    ...(queriedBy(reading.values, value)?.tables ?? []),
  ]);
  return {
    name: group,
    file: reading.placeOf(file).file,
    ...(only && { picked: [...only.keys()].sort(compareText) }),
    tables: [...new Set(tables)].filter(Boolean).sort(compareText),
    queries,
  };
}

function readQuery(
  reading: AppReading,
  group: string,
  name: string,
  value: Value,
): Pending<Query> | undefined {
  if (name === 'permission' || isRule(reading.values, value)) return undefined;
  const callable = callableOf(reading, value);
  if (callable === 'other') return undefined;
  if (callable === 'opaque') return reportOpaque(reading, value, `the export \`${name}\``);
  if (hasRuleType(callable) || !isUsableName(reading, name, callable.node)) return undefined;

  const argument = readArgument(reading, callable, { name: `${group}.${name}`, position: 0 });
  const place = reading.placeOf(callable.node);
  return (shapes) => ({
    name,
    argument: argument(shapes),
    guarded: isGuarded(reading.values, value),
    ...(reading.hasPolicies && { tables: startTables(reading, value) }),
    ...(reading.hasPolicies && callsUnchecked(reading.values, value) && { unchecked: true }),
    public: hasPublicTag(value.trail),
    ...(reading.options.readsRules && {
      shapes: readQueryShapes(reading.values, `${group}.${name}`, value, place),
    }),
    place,
  });
}

function startTables({ values }: AppReading, query: Value): string[] {
  const tables = [...(queriedBy(values, query)?.tables ?? [])];
  return tables.includes('') ? [] : tables.sort(compareText);
}

/** A rule from a package, or one written by hand as a `Where`: it takes Zero's expression builder. */
function hasRuleType({ signatures }: Callable): boolean {
  return signatures.some(
    (signature) =>
      signature.parameters.length > 0 &&
      signature.getTypeParameterAtPosition(0).getSymbol()?.name === 'ExpressionBuilder',
  );
}

import type { Argument, Effects, Mutation } from '../../../../model/app.ts';
import { rowArgument } from '../../../../model/crud.ts';
import { type Policies, setOnInsert } from '../../../../model/policies.ts';
import { readArgument } from '../functions/arguments.ts';
import { effectsOf } from '../syntax/effects.ts';
import { checkedRules } from '../syntax/guards.ts';
import type { Handler } from './handlers.ts';
import type { AppReading, Pending } from '../reading/reading.ts';
import { hasPublicTag } from '../syntax/syntax.ts';

export function readMutation(
  reading: AppReading,
  model: { key: string; isPublic: boolean },
  handler: Handler,
  policies: Policies | undefined,
): Pending<Mutation> {
  const { name, node, callable, value, crud } = handler;
  const row = rowOf(handler, policies);
  const argument = callable
    ? readArgument(reading, callable, { name: `${model.key}.${name}`, position: 1, fallback: row })
    : row;

  return (shapes) => {
    const given = crud?.rules ?? [];
    const checked = value ? checkedRules(reading.values, value) : [];
    const crudKind = callable ? 'override' : 'crud';
    return {
      name,
      kind: crud ? crudKind : 'custom',
      argument: argument?.(shapes) ?? null,
      ...(given === 'denied'
        ? { rules: [], denied: true }
        : { rules: [...new Set([...given, ...checked])] }),
      ...(reading.hasPolicies && { effects: effectsOfHandler(reading, handler) }),
      public: model.isPublic || hasPublicTag(value?.trail ?? []),
      place: reading.placeOf(node),
    };
  };
}

function effectsOfHandler({ values }: AppReading, { crud, callable, value }: Handler): Effects {
  if (callable && value) return effectsOf(values, value);
  const writes = crud && !callable ? [{ table: crud.table.key, operation: crud.operation }] : [];
  return { writes, unguarded: false };
}

function rowOf(
  { crud, callable }: Handler,
  policies: Policies | undefined,
): Pending<Argument> | undefined {
  if (!crud) return undefined;
  // A hand-written delete is typed as an update is, so it may read more than the key.
  const operation = callable && crud.operation === 'delete' ? 'update' : crud.operation;
  // Hand-written code gets the argument before the policy has filled anything.
  const isFilled = policies && !callable && (operation === 'insert' || operation === 'upsert');
  const set = isFilled ? setOnInsert(policies, crud.table.key) : [];
  return (shapes) => rowArgument(crud.table.read(shapes), operation, set);
}

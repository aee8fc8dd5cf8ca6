import type { ConnectionState } from '@rocicorp/zero';
import type { Client } from '../core/client/client.ts';
import { attachModels, mutationTree } from '../core/mutations/models.ts';
import { supervise } from '../zero/supervise.ts';
import type { Untyped } from '../zero/untyped.ts';
import { boundMember } from '../core/queries/zql.ts';
import { createEvents, type ZeroEvents } from './events.ts';
import type { AnyZero } from './session.ts';

export interface CurrentZero {
  /** Stands for whichever instance is mounted, so that it can be imported anywhere. */
  zero: AnyZero;
  /** Makes a new instance the current one. Call the result when it closes. */
  adopt(instance: AnyZero): () => void;
}

export function createCurrentZero(client: Client, events: ZeroEvents): CurrentZero {
  const mounted = new Set<AnyZero>();
  // Enough for Zero's own `useConnectionState` and `useZeroOnline` to render on a server. Who
  // subscribes while the provider is disabled hears from the instances that come later.
  const stateEvents = createEvents<ConnectionState>();
  const onlineEvents = createEvents<boolean>();
  const unmounted: Record<PropertyKey, unknown> = {
    connection: { state: { current: { name: 'connecting' }, subscribe: stateEvents.listen } },
    online: false,
    onOnline: onlineEvents.listen,
  };

  const zero = new Proxy({} as AnyZero, {
    get(_, key) {
      const instance = [...mounted].at(-1);
      if (instance) return boundMember(instance, key);
      if (USED_MEMBERS.includes(key as string)) {
        throw new Error(`zero.${String(key)} was used while no <ProvideZero> is mounted.`);
      }
      return unmounted[key];
    },
  });

  function adopt(instance: AnyZero): () => void {
    const stopSupervising = supervise(instance);
    addMutationMethods(client, instance);
    mounted.add(instance);
    const unbind = client.bind(instance);
    const stopOnline = instance.onOnline(onlineEvents.emit);
    const unsubscribe = instance.connection.state.subscribe((state) => {
      stateEvents.emit(state);
      if (state.name !== 'error' && state.name !== 'needs-auth') return;
      const message = typeof state.reason === 'string' ? state.reason : state.name;
      events.emit({ type: 'error', message });
    });
    return () => {
      stopSupervising();
      stopOnline();
      unsubscribe();
      unbind();
      mounted.delete(instance);
    };
  }

  return { zero, adopt };
}

// Other keys give undefined, because dev tools probe every export.
const USED_MEMBERS = ['mutate', 'run', 'preload', 'materialize', 'query'];

/** Adds `zero.mutate.model.name(args)` beside Zero's own `zero.mutate(request)`. */
function addMutationMethods({ models, mutators }: Client, { mutate }: AnyZero): void {
  const methods = mutationTree(
    models,
    ({ model, name }) =>
      (args: unknown) =>
        mutate((mutators as Untyped)[model][name](args)),
  );
  attachModels(mutate, methods);
}

import { boundMember } from '../core/queries/zql.ts';
import type { AnyZero } from '../zero/supervise.ts';
import type { Untyped } from '../zero/untyped.ts';
import { addMutationMethods, type Host } from './host.ts';

/** Stands for whichever instance is mounted, so that it can be imported anywhere. */
export function createCurrentZero({ client, connections, state, online }: Host): AnyZero {
  // Enough for Zero's own `useConnectionState` and `useZeroOnline` to render on a server. Who
  // subscribes while the provider is disabled hears from the instances that come later.
  const unmounted: Untyped = {
    connection: { state: { current: { name: 'connecting' }, subscribe: state.listen } },
    online: false,
    onOnline: online.listen,
  };

  const instance = (): AnyZero | undefined => [...connections].at(-1)?.zero;
  const member = (key: string): Untyped => {
    if (instance()) return boundMember(instance(), key);
    // Other keys give undefined, because dev tools probe every export. In production these do too,
    // and so throw when they are used.
    if (
      process.env.NODE_ENV !== 'production' &&
      /^(mutate|run|preload|materialize|query)$/.test(key)
    ) {
      throw new Error(`zero.${key} was used while no <ProvideZero> is mounted.`);
    }
    return unmounted[key];
  };

  // It finds the instance when it is called, so a component may take a mutation while it renders.
  // Zero's legacy mutators are members of the instance's own function.
  const mutate = new Proxy(
    addMutationMethods(client, (request) => member('mutate')(request)),
    { get: (own: Untyped, key) => own[key] ?? (instance() as Untyped)?.mutate[key] },
  );

  return new Proxy({} as AnyZero, {
    get: (_, key: string) => (key === 'mutate' ? mutate : member(key)),
  });
}

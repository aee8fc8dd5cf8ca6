import type { NativeCall } from '../../../../model/native.ts';
import { isNative } from '../../../../runtime/server/native.ts';
import type { CallView } from '../protocol/appView.ts';
import type { Output } from '../protocol/jobs.ts';
import type { App } from './loadApp.ts';

/** The server's queries and mutations that were not generated. */
export function nativeCalls(app: App): Output<'nativeCalls'> {
  const { runtime, generatedQueries } = app;
  const viewOf = (kind: NativeCall['kind'], name: string): CallView => {
    const { place, validator } =
      app.nativeCalls?.find((it) => it.kind === kind && it.name === name) ?? {};
    const argument = { shape: { kind: 'json' }, optional: true } as const;
    return {
      name,
      argument,
      access: 'guarded',
      rules: [],
      hints: {},
      place,
      native: { validator },
    };
  };
  return {
    queries: [...runtime.queries.keys()]
      .filter((name) => !generatedQueries.includes(name))
      .map((name) => viewOf('query', name)),
    mutations: [...runtime.mutations]
      .filter(([, { handler }]) => isNative(handler))
      .map(([name]) => viewOf('mutation', name)),
  };
}

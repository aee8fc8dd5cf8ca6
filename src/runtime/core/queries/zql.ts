import type { AnyQuery, Schema as ZeroSchema } from '@rocicorp/zero';
import * as Zero from '@rocicorp/zero';
import { currentScope, enterScope, processState, type Scope } from '../base/scope.ts';
import type { QueryBuilder } from '../base/types.ts';
import type { Untyped } from '../../zero/untyped.ts';

const BUILDER_METHODS = ['where', 'whereExists', 'related', 'orderBy', 'limit', 'start', 'one'];

const BUILT = Symbol.for('zerogen.built');

const builders = new WeakMap<ZeroSchema, Record<string, AnyQuery>>();

export function tableQuery(schema: ZeroSchema, table: string): AnyQuery {
  let builder = builders.get(schema);
  if (!builder) {
    builder = Zero.createBuilder(schema);
    builders.set(schema, builder);
  }
  if (!Object.hasOwn(schema.tables, table)) throw new Error(`The schema has no table "${table}".`);
  return builder[table]!;
}

function knownSchema(): ZeroSchema {
  const schema = currentScope()?.schema ?? processState().schema;
  if (!schema) {
    throw new Error('zql has no schema yet. Create a client or a server first.');
  }
  return schema;
}

/**
 * A query that is built anew wherever it is used. One at the top of a module therefore needs no
 * schema yet, and its rules see each request's user instead of whoever loaded the module.
 */
export function deferredQuery(build: () => Untyped): AnyQuery {
  return new Proxy({} as AnyQuery, {
    has: (_, key) => key in build(),
    get(_, key) {
      if (key === 'then') return undefined;
      if (key === BUILT) return build();
      if (BUILDER_METHODS.includes(key as string) && !currentScope()?.schema) {
        return (...args: unknown[]) => deferredQuery(() => build()[key](...args));
      }
      return boundMember(build(), key);
    },
  });
}

/** The query that `build` gives, with every rule in it evaluated in this scope. */
export function buildIn(scope: Scope, build: () => Untyped): AnyQuery {
  return enterScope(scope, () => {
    const query = build();
    return query?.[BUILT] ?? query;
  });
}

/** Zero's classes have private fields, so their methods cannot run on a proxy. */
export function boundMember(target: Untyped, key: PropertyKey): unknown {
  const value = target[key];
  return typeof value === 'function' && !Object.hasOwn(target, key) ? value.bind(target) : value;
}

/** Zero's query builder, for the schema that the client or the server was created with. */
export const zql: QueryBuilder = /* @__PURE__ */ new Proxy({} as QueryBuilder, {
  get(_, table) {
    // Bundlers, React Refresh and `await` probe every export for keys like these.
    if (typeof table === 'symbol' || table === 'then' || table === '$$typeof') return undefined;
    const build = (): AnyQuery => tableQuery(knownSchema(), table);
    return currentScope()?.schema ? build() : deferredQuery(build);
  },
});

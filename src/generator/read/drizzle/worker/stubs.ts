import { LoadError } from './protocol.ts';

// Stubs for values that do not exist here. Passing one around is harmless, and using one throws.

/**
 * These modules export only functions and objects, except `PLAIN_VALUE`s, so a stub is rightly
 * truthy.
 */
const RUNTIME_MODULE = /^(bun$|(bun|cloudflare|node):)/;
const PLAIN_VALUE = /^(version\w*|revision|main|isMainThread|enableANSIColors|[A-Z]+_[A-Z_]+)$/;

export const NOT_WHILE_LOADING =
  'Use it only inside a function, such as that of `$defaultFn`, or in a file that the schema does not import.';

function refuse(what: string, reason: string): never {
  throw new LoadError(`It uses ${what}, which ${reason}.`, { fix: NOT_WHILE_LOADING });
}

/** A function, so that the search for tables passes over it, and a class can extend it. */
export function unusable(what: string, reason: string): object {
  const use = (): never => refuse(what, reason);
  return new Proxy(function () {}, {
    get: (target, name) => (name === 'prototype' ? target.prototype : use()),
    apply: use,
    construct: use,
    has: use,
    ownKeys: use,
  });
}

/** A bundle's imports keep a module's prototype, which can therefore answer to any name. */
export function hostModule(specifier: string): object {
  const reason = 'loads only in its own framework or runtime';
  const get = (_: object, name: string | symbol): unknown => {
    if (typeof name === 'symbol' || name === '__esModule') return undefined;
    const what = `\`${name}\` of '${specifier}'`;
    const mayBeHeld = RUNTIME_MODULE.test(specifier) && !PLAIN_VALUE.test(name);
    return mayBeHeld ? unusable(what, reason) : refuse(what, reason);
  };
  return Object.create(new Proxy({}, { get }));
}

/** What a guarded script has in place of a value that threw. Its members are unknown too. */
export const UNKNOWN: object = new Proxy(() => {}, {
  get: (_, name) => {
    if (name === 'then') return undefined;
    return typeof name === 'symbol' ? known(UNKNOWN) : UNKNOWN;
  },
  apply: () => known(UNKNOWN),
  ownKeys: () => known(UNKNOWN) as never,
});

export function known(value: unknown): unknown {
  if (value === UNKNOWN) throw new Error('This value is not known.');
  return value;
}

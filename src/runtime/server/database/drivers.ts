// What differs between the drivers' own transactions, which Zero calls `wrappedTransaction`.
import type { Untyped } from '../../zero/untyped.ts';

function driverOf(wrapped: Untyped): Untyped {
  return wrapped?.session?.client ?? wrapped;
}

/** Version 3 takes a COMMIT that became a rollback for a success, as happens behind a pooler. */
export function isOldPostgresJS(wrapped: unknown): boolean {
  const driver = driverOf(wrapped);
  return typeof driver === 'function' && 'savepoint' in driver && !('rollback' in driver);
}

/** The oid of each common type's array, by the oid of the type. */
// prettier-ignore
const ARRAY_TYPES: Record<number, number> = {
  16: 1000, 17: 1001, 20: 1016, 21: 1005, 23: 1007, 25: 1009, 114: 199, 700: 1021, 701: 1022,
  1043: 1015, 1082: 1182, 1114: 1115, 1184: 1185, 1700: 1231, 2950: 2951, 3802: 3807,
};
const TEXT = 25;

/** `sql.array` of postgres.js 3, which version 4 lacks. */
export function oldArray(sql: Untyped): (...args: Untyped[]) => unknown {
  return (...args) => {
    const [list, given] = Array.isArray(args[0]) ? args : [args];
    const [first] = list.flat(Infinity);
    const isInferred =
      list.length === 0 ||
      /boolean|bigint/.test(typeof first) ||
      first instanceof Date ||
      first instanceof Uint8Array;
    const type = ARRAY_TYPES[given ?? (isInferred ? 0 : TEXT)];
    return type ? sql.typed(list, type) : list;
  };
}

/** Prisma ends a transaction after 5 s unless told otherwise, and waiting must not use that up. */
export function maxLockWait(wrapped: Untyped): number {
  return wrapped?.$queryRawUnsafe ? 1500 : Infinity;
}

const clientsWithListener = new WeakSet<object>();

/**
 * Drizzle borrows a node-postgres client without listening for its errors, so a lost connection
 * would end the process. Nor does it give back a client whose BEGIN failed.
 */
export function surviveLostConnection(wrapped: unknown): void {
  const client = driverOf(wrapped);
  if (client === wrapped || typeof client.on !== 'function' || clientsWithListener.has(client)) {
    return;
  }
  clientsWithListener.add(client);
  client.on('error', (error: unknown) => {
    const { release } = client;
    if (!release) return;
    client.release = (): void => {};
    try {
      release(error);
    } catch {
      // It was idle, and its pool has dropped it.
    }
  });
}

export const QUOTED =
  /--.*|\/\*[^]*?\*\/|\bE'(?:[^'\\]|\\[^]|'')*'|'[^']*'|"[^"]*"|(\$(?:[a-z_]\w*)?\$)[^]*?\1/gi;
const ENDING =
  /(?:^|;)\s*(?:commit|end|abort|prepare\s+transaction|rollback(?!(?:\s+\w+)?\s+to\b))\b/i;

export function endsTransaction(text: string): boolean {
  return ENDING.test(text.replace(QUOTED, ' '));
}

// Unit tests call a mutation with a ctx of their own: `mutate.insert({ tx, can, authData }, row)`.
import { CRUD } from '../base/context.ts';
import { PermissionError } from '../base/errors.ts';
import { currentScope, enterScope, processState, type Scope } from '../base/scope.ts';
import type { AnyRule, MutatorContext } from '../base/types.ts';
import { misreadHandlerError } from '../olderRules/misread.ts';
import type { Untyped } from '../../zero/untyped.ts';

/** The same mutations. Each treats a test's ctx as that of a running mutation. */
export function testable(handlers: unknown): unknown {
  // Written so that a bundler drops the rest of this file from a production build.
  return process.env.NODE_ENV === 'production' || typeof process === 'undefined'
    ? handlers
    : wrap(handlers);
}

function wrap(handlers: unknown): unknown {
  if (typeof handlers !== 'object' || handlers === null) return handlers;
  const apply = (handler: Function, owner: unknown, args: Untyped[]): unknown => {
    const call = (): unknown => Reflect.apply(handler, owner, args);
    return isTestDouble(args[0]) ? enterScope(scopeOf(args[0]), call) : call();
  };
  return Object.fromEntries(
    Object.entries(handlers).map(([name, value]) => [
      name,
      typeof value === 'function' ? new Proxy(value, { apply }) : value,
    ]),
  );
}

/** Such a ctx brings its own `can`, so nothing that may reach a real database counts as one. */
function isTestDouble(ctx: Untyped): boolean {
  if (typeof ctx !== 'object' || ctx === null || ctx[CRUD] || currentScope()) return false;
  const { server, clientMutations } = processState();
  if (ctx.tx?.dbTransaction?.runQuery || clientMutations.size > 0) return false;
  const { NODE_ENV, VITEST, NODE_TEST_CONTEXT } = process.env;
  return !server || NODE_ENV === 'test' || Boolean(VITEST || NODE_TEST_CONTEXT);
}

function scopeOf(ctx: MutatorContext): Scope {
  const state = processState();
  // An import of it would end up in the client's bundle.
  const hooks = process.getBuiltinModule?.('async_hooks');
  if (hooks) state.storage ??= new hooks.AsyncLocalStorage();
  const runCrud = (crud: Untyped, row: Untyped): unknown => writeThrough(ctx, crud, row);
  return {
    schema: state.schema!,
    authData: ctx.authData ?? null,
    skipsServerWhere: false,
    mutation: { ...ctx, [CRUD]: ctx.tx && runCrud } as Untyped,
    read: (query) => ctx.tx.run(query as Untyped),
  };
}

/** Asks `ctx.can` where a server would check. With no rows to look at, an upsert's row is new. */
async function writeThrough(ctx: Untyped, crud: Untyped, row: unknown): Promise<unknown> {
  const { table, operation, rules, handler, upsertBranches } = crud;
  const misread = misreadHandlerError(crud);
  if (misread) throw misread;
  if (upsertBranches) return upsertBranches.insert(ctx, row);
  const checks: Record<string, (AnyRule | undefined)[][]> = {
    insert: [[], [rules.insert]],
    upsert: [[], [rules.insert ?? rules.after]],
    update: [[rules.before], rules.after === rules.before ? [] : [rules.after]],
    delete: [[rules.delete], []],
  };
  const [before = [], after = []] = checks[operation]!;
  if (![...before, ...after].every(Boolean)) throw new PermissionError(undefined, { table });
  for (const rule of before) await ctx.can?.(rule, row);
  const result = await (handler ? handler(ctx, row) : ctx.tx.mutate[table][operation](row));
  for (const rule of after) await ctx.can?.(rule, row);
  return result;
}

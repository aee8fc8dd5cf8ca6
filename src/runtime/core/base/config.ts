import type { DefaultTypes, Schema as ZeroSchema } from '@rocicorp/zero';
import type { Untyped } from '../../zero/untyped.ts';

/** Augment this with `schema`, `authData`, `serverActions` and `asyncAction` to type the whole runtime. */
export interface Config {}

/** The app's Zero schema, from `Config` or from Zero's `DefaultTypes`. */
export type Schema = Config extends { schema: infer S extends ZeroSchema } ? S : DeclaredSchema;

/** Zero's `DefaultSchema` would check every table again, on each keystroke in an editor. */
type DeclaredSchema = DefaultTypes extends { schema: infer S } ? S : ZeroSchema;

type DefaultAuthData = { id: string; role?: string | undefined; [claim: string]: unknown };

/** The logged-in user, as `Config` declares it. An app without logins declares `authData: null`. */
export type AuthData = Config extends { authData: null }
  ? DefaultAuthData
  : Config extends { authData: infer A }
    ? NonNullable<A>
    : DefaultAuthData;

/** The functions of `ctx.server.actions`, as `Config` declares them. */
export type ServerActions = Config extends { serverActions: infer A }
  ? A
  : Record<string, (...args: Untyped[]) => Untyped>;

/** The name of a synced table. */
export type TableName = keyof Schema['tables'] & string;

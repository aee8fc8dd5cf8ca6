import type { Query } from '@rocicorp/zero';
import type { QueryRows } from '../base/namedRows.ts';
import type { QueryFunction } from '../base/scope.ts';
import type { Untyped } from '../../zero/untyped.ts';

/** An exported function of a query file. */
export type PlainQuery = (params: Untyped) => Query<Untyped, Untyped, Untyped>;

/** The result of a query function: a list of rows, or one row after `.one()`. */
export type QueryData<Fn> = Fn extends (params: Untyped) => Query<infer Table, Untyped, infer Row>
  ? QueryRows<Table, Row>
  : never;

/** What follows the query function in a call: its parameter if it has one, then options. */
export type QueryCall<Fn extends PlainQuery, Options> =
  Parameters<Fn> extends []
    ? [options?: Options] | [params: undefined, options?: Options]
    : undefined extends Parameters<Fn>[0]
      ? [params?: Parameters<Fn>[0], options?: Options]
      : [params: Parameters<Fn>[0], options?: Options];

/** The function decides what the second argument is, so a parameter may be called `enabled`. */
export function splitCall<Options>(
  fn: QueryFunction,
  rest: unknown[],
): [params: unknown, options: Options | undefined] {
  const isOptions = rest.length === 1 && looksLikeOptions(rest[0]) && !takesParameter(fn);
  return (isOptions ? [undefined, ...rest] : rest) as [unknown, Options | undefined];
}

// A parameter with a default does not count towards `length`, but it shows in the source.
function takesParameter(fn: QueryFunction): boolean {
  if (fn.length > 0) return true;
  const source = String(fn);
  return !/^[^(]*\(\s*\)/.test(source) || /\barguments(\.length|\[)/.test(source);
}

// Hermes keeps no source, so there every such function looks like `()`. The value's shape must then
// fit too.
function looksLikeOptions(value: unknown): boolean {
  if (typeof value === 'boolean') return true;
  if (typeof value === 'string') return ['complete', 'cached', 'unknown'].includes(value);
  if (typeof value !== 'object' || value === null) return false;
  return Object.keys(value).every((key) => ['enabled', 'ttl', 'type'].includes(key));
}

import type { Reference, SchemaCheck } from '../../../model/shape.ts';
import { list, quote } from '../../../support/code.ts';
import type { Imports } from '../types/imports.ts';
import type { Helpers } from './valibotHelpers.ts';

/** `validator`, followed by a schema of the app's. */
export function checkedValidator(
  validator: string,
  { value, adapter, side, async, keys }: SchemaCheck,
  imports: Imports,
  { use }: Helpers,
): string {
  const code = ([imported, ...members]: Reference): string =>
    imports.nameOf(imported) + members.join('');
  const schema = adapter ? `${code(adapter)}(${code(value)})` : code(value);
  const judge = `${use(async ? 'byAsyncSchema' : 'bySchema')}(() => ${schema})`;
  const own = keys ? [list('[', keys.map(quote), ']')] : [];
  return list(`${use('checked')}(`, [validator, judge, quote(side), ...own], ')');
}

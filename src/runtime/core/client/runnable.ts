import type { AnyQuery, Schema as ZeroSchema } from '@rocicorp/zero';
import { astOf, constant, formatOf } from '../../zero/ast.ts';
import { isRunnablePattern } from '../../zero/conditions/likePatterns.ts';
import { tableQuery } from '../queries/zql.ts';

/**
 * A pattern that the client's own engine throws over would end the connection, so its query finds
 * nothing instead. The server is still asked, and answers with the reason.
 */
export function runnable(query: AnyQuery, schema: ZeroSchema): AnyQuery {
  let isRunnable = true;
  JSON.stringify(query && astOf(query), (_, node) => {
    if (node?.op?.includes?.('LIKE')) isRunnable &&= isRunnablePattern(String(node.right?.value));
    return node;
  });
  if (isRunnable) return query;
  const nothing = tableQuery(schema, astOf(query).table).where(() => constant(false));
  return formatOf(query).singular ? nothing.one() : nothing;
}

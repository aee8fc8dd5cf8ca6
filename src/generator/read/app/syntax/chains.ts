import type { ZeroType } from '../../../../model/table.ts';
import { ts } from '../../compiler/ts.ts';
import { asMethodCall, imposedType } from './syntax.ts';
import type { Value, Values } from './values.ts';

/** What each of Zero's column builders makes. */
export const COLUMN_TYPES = new Map<string | undefined, ZeroType>([
  ['string', 'string'],
  ['enumeration', 'string'],
  ['number', 'number'],
  ['boolean', 'boolean'],
  ['json', 'json'],
]);

/** A library's builder and the methods that are called on it. */
export interface Chain {
  maker: string;
  start: ts.CallExpression;
  /** In the order in which they are called. */
  steps: { method: string; args: readonly ts.Expression[] }[];
  /** The value of each call, the last one first. */
  links: Value[];
  /** A cast or an annotation on the way may say more than the code does. */
  isCast: boolean;
}

export function chainOf(values: Values, value: Value): Chain | undefined {
  const steps: Chain['steps'] = [];
  const links: Value[] = [];
  let link = value;
  while (!links.some(({ node }) => node === link.node)) {
    links.push(link);
    const maker = values.madeBy(link);
    if (maker && ts.isCallExpression(link.node)) {
      const isCast = links.some(({ trail }) => trail.some(imposedType));
      return { maker, start: link.node, steps, links, isCast };
    }
    const call = asMethodCall(link.node);
    if (!call) return undefined;
    steps.unshift(call);
    link = values.of(call.receiver);
  }
  return undefined;
}

import type { Condition } from '../../../../model/conditions.ts';
import type { Place } from '../../../../model/diagnostic.ts';
import type { QueryLevel, QueryShape } from '../../../../model/queryShape.ts';
import { ts } from '../../compiler/ts.ts';
import { conditionOf } from '../rules/conditions.ts';
import { Terms } from '../rules/terms.ts';
import { possibleValues } from '../syntax/guards.ts';
import {
  acceptedAt,
  asMethodCall,
  isFunctionNode,
  type MethodCall,
  returnedExpressions,
  unwrap,
} from '../syntax/syntax.ts';
import type { Value, Values } from '../syntax/values.ts';

type Built = QueryLevel & { table: string };

const EMPTY: QueryLevel = { where: [], orderBy: [], related: [] };

/** Each optional filter doubles the shapes. The first have the fewest filters, the last the most. */
const KEPT_AT_EACH_END = 4;

const MAX_HELPER_DEPTH = 8;

const FLIPS = new Map([
  [ts.SyntaxKind.TrueKeyword, true],
  [ts.SyntaxKind.FalseKeyword, false],
]);

/** The shapes that a query's function can return. What syntax cannot follow is left out. */
export function readQueryShapes(
  values: Values,
  name: string,
  query: Value,
  place: Place,
): QueryShape[] {
  // As in `defineQuery(validator, () => ...)`, or a wrapper of the app's own.
  const wrapped = query.trail.filter(ts.isCallExpression).flatMap((call) => [...call.arguments]);
  const code = [...wrapped.map((it) => values.of(it).node), query.node].filter(isFunctionNode);
  const reader = new BuilderReader(values, new Map(), 0);
  const accepted = acceptedAt(query.trail);
  return code
    .flatMap((it) => reader.resultsOf(it, []))
    .map((built) => ({ name, place, accepted, ...built }));
}

/** Follows Zero's query builder through one call of a function. */
class BuilderReader {
  readonly #values: Values;
  /** What each expression gives, starting with the parameters that were passed a query. */
  readonly #known: Map<ts.Node, Built[]>;
  readonly #depth: number;

  constructor(values: Values, parameters: Map<ts.Node, Built[]>, depth: number) {
    this.#values = values;
    this.#known = parameters;
    this.#depth = depth;
  }

  resultsOf(code: ts.Node, args: Built[][]): Built[] {
    if (!isFunctionNode(code) || this.#depth > MAX_HELPER_DEPTH) return [];
    const parameters = new Map<ts.Node, Built[]>(
      code.parameters.map((it, at) => [it, args[at] ?? []]),
    );
    const inner = new BuilderReader(this.#values, parameters, this.#depth + 1);
    return returnedExpressions(code).flatMap((result) => inner.#of(result));
  }

  #of(wrapped: ts.Node): Built[] {
    const node = unwrap(wrapped);
    if (!this.#known.has(node)) {
      // Stored first, so that a definition that refers to itself ends here.
      this.#known.set(node, []);
      const all = this.#read(node);
      all.splice(KEPT_AT_EACH_END, Math.max(0, all.length - 2 * KEPT_AT_EACH_END));
      this.#known.set(node, all);
    }
    return this.#known.get(node)!;
  }

  #read(node: ts.Node): Built[] {
    const values = this.#values;
    const each = (nodes: ts.Node[]): Built[] => nodes.flatMap((it) => this.#of(it));
    if (ts.isConditionalExpression(node)) return each([node.whenFalse, node.whenTrue]);
    if (ts.isBinaryExpression(node)) return each([node.left, node.right]);
    if (ts.isCallExpression(node)) {
      const helper = values.of(node.expression).node;
      if (isFunctionNode(helper)) {
        return this.resultsOf(
          helper,
          node.arguments.map((it) => this.#of(it)),
        );
      }
      const call = asMethodCall(node);
      // A function that cannot be read most likely adds to the query that it is given.
      return call ? this.#extended(call) : each([...node.arguments]);
    }

    const [, next] = values.of(node).trail;
    if (ts.isIdentifier(node) && next && ts.isVariableDeclaration(next)) {
      return each(possibleValues(values, next, node));
    }
    if (next) return this.#of(next);
    // The builder has many names, so whoever knows the tables tells which of these is one.
    const table = ts.isPropertyAccessExpression(node)
      ? node.name.text
      : ts.isElementAccessExpression(node) && values.text(node.argumentExpression);
    return table ? [{ ...EMPTY, table }] : [];
  }

  #extended({ receiver, method, args }: MethodCall): Built[] {
    const values = this.#values;
    const name = values.text(args[0]);
    const before = this.#of(receiver);
    const filtered = (condition: Condition): Built[] =>
      before.map((it) => ({ ...it, where: [...it.where, condition] }));
    const subqueries = (): Built[] => {
      const start = [{ ...EMPTY, table: '' }];
      const built = args[1] ? this.resultsOf(values.of(args[1]).node, [start]) : [];
      return built.length > 0 ? built : start;
    };

    if (method === 'where' && args.length === 1) {
      const terms = new Terms(values);
      return filtered(conditionOf(terms, terms.of(args[0]!)));
    }
    if (name === undefined) return before;
    switch (method) {
      case 'where': {
        const operator = args.length > 2 ? values.text(args[1]) : '=';
        const text = `${operator} ${values.of(args.at(-1)!).node.getText()}`;
        return filtered({ kind: 'state', column: name, text });
      }
      case 'whereExists': {
        const parts = subqueries().at(-1)!.where;
        const flip = values.member(values.of(args.at(-1)!), 'flip')?.node.kind;
        return filtered({
          kind: 'exists',
          relationship: name,
          where: { kind: 'all', parts },
          ...(flip && { flip: FLIPS.get(flip) ?? 'unknown' }),
        });
      }
      case 'related': {
        const added = subqueries().map(({ where, orderBy, related }) => ({
          relationship: name,
          where,
          orderBy,
          related,
        }));
        return before.map((it) => ({ ...it, related: [...it.related, ...added] }));
      }
      case 'orderBy': {
        const direction = values.text(args[1]) === 'desc' ? 'desc' : 'asc';
        return before.map((it) => ({ ...it, orderBy: [...it.orderBy, { key: name, direction }] }));
      }
      default:
        return before;
    }
  }
}

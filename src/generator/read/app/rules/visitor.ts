import { ts } from '../../compiler/ts.ts';
import { contains, type FunctionNode, shortText } from '../syntax/syntax.ts';
import { isUndefined, type Logic } from './logic.ts';
import type { Term, Terms } from './terms.ts';

/** What code gives for a visitor. */
interface Result {
  /** `absent` is null or undefined. Left out when it depends on the row, or cannot be told. */
  is?: boolean | 'absent';
  /** Whether it is so because there is no user. Without `is`: what it makes of that is unknown. */
  forVisitor?: boolean;
  /** The negation by which it may hold. */
  byNot?: ts.Node | undefined;
}

type Code = Extract<Logic, { kind: 'code' | 'function' }>;

/** A rule that throws lets nobody in. */
const THROWN = Symbol('thrown');

/** Each `if` that cannot be told doubles the work. */
const MAX_STEPS = 20_000;

const UNSURE: Result = { forVisitor: true };
const NO_USER: Result = { is: 'absent', forVisitor: true };
const FAILS: Result = { is: false, forVisitor: true };

const isFalse = ({ is }: Result): boolean => is === false || is === 'absent';
const isUnsure = (it: Result): boolean => it.is === undefined && Boolean(it.forVisitor);

/** The code by which a rule lets a visitor in: a test of the user that fails for them, negated. */
export function visitorByNot(terms: Terms, rule: Logic): string | undefined {
  const { byNot } = caught(() => new Visit(terms).run(rule));
  return byNot && shortText(byNot);
}

/** Runs a rule with no user, as far as its code tells. */
class Visit {
  readonly #terms: Terms;
  #steps = 0;

  constructor(terms: Terms) {
    this.#terms = terms;
  }

  /** `not` is the call that negates this part. As in SQL, it is pushed down to the comparisons. */
  run(logic: Logic, not?: ts.Node): Result {
    if (++this.#steps > MAX_STEPS) throw THROWN;
    const flipped = (result: Result): Result => (not ? negate(result, not) : result);
    switch (logic.kind) {
      case 'all':
      case 'any': {
        const parts = logic.parts.map((it) => this.run(it, not));
        return (logic.kind === 'all') === !not ? allOf(parts) : anyOf(parts);
      }
      case 'not':
        return this.run(logic.part, not ? undefined : logic.term.node);
      case 'via':
        // The rule that it leads to is judged for itself.
        return flipped(FAILS);
      case 'exists': {
        const where = logic.where ? this.run(logic.where) : {};
        return flipped(isFalse(where) || isUnsure(where) ? where : { byNot: where.byNot });
      }
      case 'compare': {
        const values = logic.values.map((it) => this.run(it));
        // A comparison with a missing value is false, and so is its negation.
        if (values.some((it) => it.is === 'absent' && it.forVisitor)) return FAILS;
        if (!logic.values.some(({ term }) => this.#terms.isOfUser(term))) return {};
        const isNegative = /^!=|NOT/.test(logic.operator ?? '');
        if (isNegative !== !not) return FAILS;
        return values.find(isUnsure) ?? { byNot: not ?? logic.term.node };
      }
      case 'function': {
        const { parameters, body } = logic.term.node as FunctionNode;
        const patterns = parameters.filter(({ name }) => !ts.isIdentifier(name));
        if (patterns.some((it) => this.run(logic.read(it)).is === 'absent')) throw THROWN;
        if (!body) return {};
        return ts.isBlock(body)
          ? this.#block([body], logic, not)
          : this.run(logic.result(body), not);
      }
      case 'code':
        return this.#code(logic, not);
    }
  }

  #code({ term, read, result }: Code, not: ts.Node | undefined): Result {
    const { node } = term;
    const run = (part: ts.Node): Result => this.run(read(part));
    const branch = (part: ts.Node) => (): Result => this.run(result(part), not);
    const flipped = (value: Result): Result => (not ? negate(value, not) : value);
    if (ts.isConditionalExpression(node)) {
      return choose(run(node.condition), branch(node.whenTrue), branch(node.whenFalse), not);
    }
    const operator = ts.isBinaryExpression(node) && node.operatorToken.getText();
    if (!operator || !['&&', '||', '??'].includes(operator)) return flipped(this.#value(term, run));
    const left = run(node.left);
    const [same, right] = [(): Result => flipped(left), branch(node.right)];
    if (operator === '??' && left.is !== 'absent') return same();
    if (operator !== '&&') return choose(left, same, right, not);
    const both = choose(left, right, same, not);
    return left.byNot && !not ? allOf([left, both]) : both;
  }

  #value(term: Term, run: (part: ts.Node) => Result): Result {
    const { node } = term;
    const { SyntaxKind: Kind } = ts;
    if (term.role === 'user') {
      const callee = ts.isCallExpression(node) && this.#terms.of(node.expression, term).imported;
      if (callee && callee.startsWith('ensure')) throw THROWN;
      return NO_USER;
    }
    if (node.kind === Kind.TrueKeyword || node.kind === Kind.FalseKeyword) {
      return { is: node.kind === Kind.TrueKeyword };
    }
    if (node.kind === Kind.NullKeyword || isUndefined(term)) return { is: 'absent' };
    // `!auth` asks for a visitor on purpose, and `!auth?.isBanned` does not.
    const negated = (result: Result, tested: ts.Node): Result =>
      negate(result, this.#terms.isUser(this.#terms.of(tested, term)) ? undefined : node);
    if (ts.isPrefixUnaryExpression(node) && node.operator === Kind.ExclamationToken) {
      return negated(run(node.operand), node.operand);
    }
    const sides = ts.isBinaryExpression(node) ? [run(node.left), run(node.right)] : [];
    if (ts.isBinaryExpression(node) && sides.some((it) => it.is === 'absent' && it.forVisitor)) {
      const operator = node.operatorToken.getText();
      const result = { is: sides.every(({ is }) => is === 'absent'), forVisitor: true };
      if (operator.startsWith('!=')) return negated(result, node.left);
      if (/^(?:===?|[<>]=?)$/.test(operator)) return result;
    }
    const isCall = ts.isCallExpression(node);
    if (isCall && node.arguments[0] && this.#terms.isGlobal(node.expression, term, 'Boolean')) {
      return run(node.arguments[0]);
    }
    const owner = isCall ? node.expression : this.#terms.accessOf(node)?.owner;
    if (owner && run(owner).is === 'absent') {
      if (!ts.isOptionalChain(node)) throw THROWN;
      return NO_USER;
    }
    if (isCall) node.arguments.forEach((it) => run(it));
    return this.#terms.isOfUser(term) ? UNSURE : {};
  }

  #block(statements: readonly ts.Node[], logic: Code, not: ts.Node | undefined): Result {
    const [first, ...rest] = statements;
    const goOn = (next: readonly ts.Node[]): Result => this.#block([...next, ...rest], logic, not);
    const run = (part: ts.Node): Result => this.run(logic.read(part));
    if (!first) return { is: 'absent' };
    if (ts.isThrowStatement(first)) throw THROWN;
    if (ts.isBlock(first)) return goOn(first.statements);
    if (ts.isReturnStatement(first)) {
      return first.expression ? this.run(logic.result(first.expression), not) : { is: 'absent' };
    }
    if (ts.isIfStatement(first)) {
      const { expression, thenStatement: yes, elseStatement: no } = first;
      return choose(
        run(expression),
        () => goOn([yes]),
        () => goOn(no ? [no] : []),
        not,
      );
    }
    if (ts.isVariableStatement(first)) first.declarationList.declarations.forEach((it) => run(it));
    else if (ts.isExpressionStatement(first)) {
      // It may be a library's assertion.
      if (isUnsure(run(first.expression))) return UNSURE;
    } else if (!ts.isFunctionDeclaration(first) && contains(first, endsFunction)) return UNSURE;
    return goOn([]);
  }
}

function endsFunction(node: ts.Node): boolean {
  return ts.isReturnStatement(node) || ts.isThrowStatement(node);
}

function caught(run: () => Result): Result {
  try {
    return run();
  } catch (error) {
    if (error === THROWN) return FAILS;
    throw error;
  }
}

function negate({ is, forVisitor = false }: Result, by: ts.Node | undefined): Result {
  if (is === undefined) return { forVisitor };
  const byNot = is !== true && forVisitor ? by : undefined;
  return { is: is !== true, forVisitor, byNot };
}

/** Report only what is certain: another part of the `and` may still refuse the visitor. */
function allOf(parts: Result[]): Result {
  const byNot = parts.find((it) => it.byNot)?.byNot;
  return parts.find(isFalse) ?? parts.find(isUnsure) ?? { byNot };
}

function anyOf(parts: Result[]): Result {
  if (parts.every(isFalse)) return parts.find((it) => it.forVisitor) ?? { is: false };
  // If another part of the `or` always holds, the negation lets nobody else in.
  const always = parts.find((it) => it.is === true && !it.byNot);
  const byNot = parts.find((it) => it.byNot)?.byNot;
  return always ?? (byNot ? { byNot } : (parts.find(isUnsure) ?? {}));
}

function choose(test: Result, yes: () => Result, no: () => Result, not?: ts.Node): Result {
  if (isUnsure(test)) return UNSURE;
  if (test.is === undefined) {
    const ways = [caught(yes), caught(no)];
    return anyOf(ways.map((it) => (it.is === true ? { byNot: it.byNot } : it)));
  }
  const chosen = isFalse(test) ? no() : yes();
  if (chosen.is === undefined || !test.forVisitor) return chosen;
  return {
    ...chosen,
    forVisitor: true,
    byNot: chosen.is === true ? (chosen.byNot ?? not) : undefined,
  };
}

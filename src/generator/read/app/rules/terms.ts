import { ts } from '../../compiler/ts.ts';
import { isFunctionNode, isReference } from '../syntax/syntax.ts';
import type { Values } from '../syntax/values.ts';

/** What Zero passes to a rule. */
export type Role = 'query' | 'user';

/** Code, with what the calls that led to it passed for each parameter. */
export interface Term {
  node: ts.Node;
  scope: ReadonlyMap<ts.Node, Term | Role>;
  role?: Role;
  /** As on a `Value`. */
  imported?: string | undefined;
}

/** Past these, a recursive helper is not followed further, and a text is not written out. */
const MAX_STEPS = 32;
const MAX_TEXT_NODES = 500;

/** Our own functions that give the user, and the member of a `ctx` that holds them. */
const GIVES_USER = /^(?:getAuth|ensureAuth|ensureLoggedIn)$/;
const HOLDS_USER = /^(?:auth|authData)$/;

/** What an auth library may export. These are not the app's names, so no renaming changes them. */
const OF_AUTH_LIBRARY = /^(?:auth|user|session|getAuth|ensure(?:Auth|LoggedIn)|AsyncLocalStorage)/;

/** Follows a rule's names as `Values` does, and also from a parameter to its argument. */
export class Terms {
  readonly values: Values;

  constructor(values: Values) {
    this.values = values;
  }

  /** Where a node that stands inside `within` leads. */
  of(code: ts.Node, within?: Pick<Term, 'scope'>, steps = 0): Term {
    const { node, trail, imported } = this.values.of(code);
    let term: Term = { node, scope: within?.scope ?? new Map(), imported };
    if (steps > MAX_STEPS) return term;
    const next = (inner: ts.Node, from: Term): Term => this.of(inner, from, steps + 1);
    // `Values` has looked into these calls.
    for (const call of trail.slice(0, -1).filter(ts.isCallExpression)) {
      const given = call.arguments.map((it): Term => ({ node: it, scope: term.scope }));
      const helper = next(call.expression, term);
      if (doesMoreThanReturn(helper.node)) return { node: call, scope: term.scope };
      term = { ...term, scope: called(helper, given).scope };
    }

    const bound = term.scope.get(node);
    if (typeof bound === 'string') return { ...term, role: bound };
    if (bound) return next(bound.node, bound);
    const { owner, key } = this.accessOf(node) ?? {};
    const object = owner && next(owner, term);
    const member = object && this.values.member(this.values.of(object.node), key);
    if (member) return next(member.trail[0], object);
    const callee = ts.isCallExpression(node) ? this.values.of(node.expression).imported : '';
    const isUser = GIVES_USER.test(callee ?? '') || (!object?.role && HOLDS_USER.test(key ?? ''));
    return isUser ? { ...term, role: 'user' } : term;
  }

  /** The parts of `a.name`, `a['name']` and `const { name } = a`. */
  accessOf(node: ts.Node): { owner: ts.Node; key: string | undefined } | undefined {
    if (ts.isPropertyAccessExpression(node)) return { owner: node.expression, key: node.name.text };
    if (ts.isElementAccessExpression(node)) {
      return { owner: node.expression, key: this.values.text(node.argumentExpression) };
    }
    if (!ts.isBindingElement(node)) return undefined;
    const { parent, propertyName = node.name, dotDotDotToken } = node;
    const key = ts.isObjectBindingPattern(parent)
      ? this.values.keyOf(propertyName)
      : String(parent.elements.indexOf(node));
    return { owner: parent.parent, key: dotDotDotToken ? undefined : key };
  }

  stringOf(code: ts.Node | undefined, within: Term): string | undefined {
    return code && this.values.text(this.of(code, within).node);
  }

  isGlobal(code: ts.Node, within: Term, name: string): boolean {
    const term = this.of(code, within);
    return !isFunctionNode(term.node) && this.textOf(term).replace(/^globalThis\./, '') === name;
  }

  /** The user or their `id`, which everyone has who is signed in. */
  isUser(term: Term): boolean {
    const { owner, key } = this.accessOf(term.node) ?? {};
    return (key === 'id' ? this.of(owner!, term) : term).role === 'user';
  }

  /** Whether any part of it comes from the user. */
  isOfUser({ node, scope, role, imported }: Term, seen = new Set<ts.Node>()): boolean {
    if (role || imported) return role === 'user' || OF_AUTH_LIBRARY.test(imported ?? '');
    if (seen.has(node) || ts.isTypeNode(node)) return false;
    seen.add(node);
    if (isDeclared(node)) return OF_AUTH_LIBRARY.test(declaredName(node));
    const check = (part: ts.Node): boolean =>
      (!ts.isIdentifier(part) || isReference(part)) &&
      this.isOfUser(this.of(part, { scope }), seen);
    return ts.isBindingElement(node) ? check(node.parent.parent) : !!ts.forEachChild(node, check);
  }

  /** The same for two terms that mean the same, whatever their variables are called. */
  textOf(start: Term): string {
    let budget = MAX_TEXT_NODES;
    const print = (term: Term, above: ts.Node[]): string => {
      const { node, role, imported } = term;
      if (role || imported) return role ?? imported!;
      if (isDeclared(node)) return declaredName(node);
      if (ts.isStringLiteralLike(node)) return JSON.stringify(node.text);
      if (ts.isParameter(node)) return `$${node.parent.parameters.indexOf(node)}`;
      if (budget-- < 0 || above.includes(node) || ts.isVariableDeclaration(node)) {
        return `<${node.getSourceFile().fileName} ${node.pos}>`;
      }
      const inner = (part: ts.Node): string => print(this.of(part, term), [...above, node]);
      const { owner, key } = this.accessOf(node) ?? {};
      if (owner && key) return `${inner(owner)}.${key}`;
      const parts = node.getChildren().filter((it) => !ts.isJSDoc(it));
      if (parts.length === 0) return node.getText();
      const texts = parts.map((part) => {
        if (ts.isTypeNode(part)) return '';
        if (ts.isIdentifier(part) && !isReference(part)) return '';
        const name = ts.isObjectLiteralElement(part) && part.name && this.values.keyOf(part.name);
        return (name ? `${name}: ` : '') + inner(part);
      });
      return texts.join(' ');
    };
    return print(start, []);
  }
}

/** A function, with its parameters bound. */
export function called(callee: Term, given: (Term | Role)[]): Term {
  if (!isFunctionNode(callee.node)) return callee;
  const scope = new Map(callee.scope);
  for (const [at, parameter] of callee.node.parameters.entries()) {
    const { initializer, dotDotDotToken } = parameter;
    const argument = given[at] ?? (initializer && { node: initializer, scope });
    if (argument && !dotDotDotToken) scope.set(parameter, argument);
    else scope.delete(parameter);
  }
  return { ...callee, scope };
}

/** Such as a check that throws. */
function doesMoreThanReturn(helper: ts.Node): boolean {
  const body = isFunctionNode(helper) ? helper.body : undefined;
  const isPlain = (it: ts.Node): boolean =>
    ts.isReturnStatement(it) || ts.isVariableStatement(it) || ts.isFunctionDeclaration(it);
  return body !== undefined && ts.isBlock(body) && !body.statements.every(isPlain);
}

/** Whether a declaration file has it, as it has the globals and what packages export. */
function isDeclared(node: ts.Node): boolean {
  return node.getSourceFile().isDeclarationFile && !ts.isLiteralExpression(node);
}

function declaredName(node: ts.Node): string {
  return (node as { name?: ts.Node }).name?.getText() ?? node.getText();
}

/** How tightly each operator binds. Formatters never move parentheses round the others. */
const BINDING = new Map(
  [
    ['?'],
    ['??', '||'],
    ['&&'],
    ['|'],
    ['&'],
    ['+', '-'],
    ['*', '/', '%'],
    ['!', 'keyof', 'readonly'],
  ].flatMap((operators, level) => operators.map((operator) => [operator, level] as const)),
);
const TIGHTEST = 100;
const BEFORE_A_GROUP =
  /^(?:return|as|satisfies|keyof|readonly|typeof|extends|in|of|await|yield|async|case|[^\w$)\]]+)$/;

/** Drops the parentheses that change no meaning, since formatters add and remove those. */
export function withoutIdleParentheses(tokens: readonly string[]): string[] {
  const idle = new Set<number>();
  const open: { at: number; loosest: number }[] = [];
  tokens.forEach((token, at) => {
    if (token === '(' || token === '[' || token === '{') {
      open.push({ at, loosest: TIGHTEST });
    } else if (token === ')' || token === ']' || token === '}') {
      const group = open.pop();
      if (token === ')' && group && isIdle(tokens[group.at - 1], group.loosest, tokens[at + 1])) {
        idle.add(group.at).add(at);
      }
    } else {
      const group = open.at(-1);
      if (group) group.loosest = Math.min(group.loosest, BINDING.get(token) ?? TIGHTEST);
    }
  });
  return tokens.filter((_, at) => !idle.has(at));
}

function isIdle(before = ';', loosest: number, after = ';'): boolean {
  if (!BEFORE_A_GROUP.test(before)) return false;
  const left = BINDING.get(before) ?? 0;
  const right = after === '[' || after === '.' ? TIGHTEST : (BINDING.get(after) ?? 0);
  return loosest >= Math.max(left, right);
}

/**
 * Whether a function's source gives back its argument, at most parsed, serialized or cast. It may
 * check the value first, and so refuse a sample.
 */
export function onlyChecksItsValue(source: string): boolean {
  if (/^function (?:parse|stringify|String)\(\) \{ \[native code\]/.test(source)) return true;
  const [, name, body] = /^(?:[\w$ ]*\()?([\w$]+)\)?\s*(?:=>)?\s*(.*)$/s.exec(source) ?? [];
  if (!name || !body) return false;
  const value = `(?<![\\w$.])${name.replaceAll('$', '\\$')}(?![\\w$])`;
  const assignment = new RegExp(`${value}(?:\\.[\\w$]+|\\[.*?\\])*\\s*[-+?|&]*=(?![=>])`);
  if (assignment.test(body)) return false;

  const wrapped = new RegExp(
    `(?:JSON\\.stringify|String|[\\w$.]+\\.parse)\\(${value}\\)|[\\w$.]*sql\`\\$\\{${value}\\}::\\w+\``,
    'g',
  );
  const passed = new RegExp(`^(?:[^?]*\\?\\s*(?:${value}|null)\\s*:\\s*)?(?:${value}|null)$`);
  const unwrap = (code: string): string => {
    const inner = code.replace(wrapped, () => name);
    return inner === code ? code : unwrap(inner);
  };
  const results = body.startsWith('{')
    ? [...body.matchAll(/\breturn\s+([^;}]*(?:\}::[^;]*)?)/g)].map(([, result]) => result!)
    : [body];
  return results.length > 0 && results.every((result) => passed.test(unwrap(result.trim())));
}

import type * as Prettier from 'prettier';
import { indentation, memberLines, type Style } from './literalLayout.ts';
import { memberAt } from './literals.ts';

const DEFAULTS: Style = {
  printWidth: 80,
  tabWidth: 2,
  useTabs: false,
  singleQuote: false,
  bracketSpacing: true,
  trailingComma: 'all',
};

/** A line that opens an object, whose members are then each laid out by themselves. */
const STATEMENT = /^(?:export )?const \w+ = (?:v\.\w*[oO]bject\()?\{$/gm;
const NESTED = /\w+: (?:v\.\w*[oO]bject\()?\{\n/y;
const AFTER_MEMBER = /,\n */y;
/** Written without its space, so that one which Prettier did not format is not taken for it. */
const PLACEHOLDER = /^([ \t]*)\$(\d+): 0(,?)(?=(\r?\n))/gm;

/** Members in a row, and how their placeholder must come out for their layout to hold. */
interface Run {
  lines: string[];
  indent: string;
  comma: string;
}

/**
 * Prettier's time goes by the size of its input, and most of ours is plain members of objects. Those
 * are laid out here, and Prettier gets the rest. Undefined unless that is what it would give for all.
 */
export async function formatShortened(
  prettier: Pick<typeof Prettier, 'format' | 'version'>,
  text: string,
  options: Prettier.Options,
): Promise<string | undefined> {
  // A plugin may do anything, such as removing the imports that the rest does not use.
  const {
    plugins = [],
    parser = 'typescript',
    objectWrap = 'preserve',
    rangeStart,
    rangeEnd,
  } = options;
  const isUsual = plugins.length === 0 && parser === 'typescript' && objectWrap === 'preserve';
  if (!isUsual || !/^3\./.test(prettier.version) || (rangeStart ?? rangeEnd) !== undefined) {
    return undefined;
  }

  const { rest, runs } = shortened(text, { ...DEFAULTS, ...options });
  if (runs.length === 0) return undefined;
  let restored = 0;
  const formatted = await prettier.format(rest, options).catch(() => '');
  const whole = formatted.replace(PLACEHOLDER, (line, indent, at, comma, lineEnd) => {
    const run = runs[at];
    const isExpected = Number(at) === restored && run?.indent === indent && run?.comma === comma;
    restored = isExpected ? restored + 1 : NaN;
    return isExpected ? run!.lines.join(lineEnd) : line;
  });
  return restored === runs.length ? whole : undefined;
}

function shortened(text: string, style: Style): { rest: string; runs: Run[] } {
  const runs: Run[] = [];
  let [rest, copied] = ['', 0];
  const matchEnd = (pattern: RegExp, at: number): number | undefined => {
    pattern.lastIndex = at;
    return pattern.test(text) ? pattern.lastIndex : undefined;
  };

  /** Goes through an object by the emitters' indentation, and gives where its last line starts. */
  function shorten(start: number, depth: number): number {
    const own = ' '.repeat(depth * 2);
    let [line, run]: [number, Run | undefined] = [start, undefined];
    while (text.startsWith(own, line)) {
      const at = line + own.length;
      const { member, end = at } = memberAt(text, at) ?? {};
      const next = member && matchEnd(AFTER_MEMBER, end);
      const comma = next && text[next] === '}' && style.trailingComma === 'none' ? '' : ',';
      const lines = next ? memberLines(member, depth, comma, style) : undefined;
      if (lines) {
        if (!run) {
          run = { lines: [], indent: indentation(depth, style), comma };
          rest += `${text.slice(copied, at)}$${runs.push(run) - 1}:0,\n`;
        }
        run.lines.push(...lines);
        run.comma = comma;
        line = copied = end + ',\n'.length;
      } else {
        run = undefined;
        const inside = matchEnd(NESTED, at);
        line = inside ? shorten(inside, depth + 1) : text.indexOf('\n', at) + 1 || text.length;
      }
    }
    return line;
  }

  let done = 0;
  for (const { 0: head, index } of text.matchAll(STATEMENT)) {
    if (index >= done) done = shorten(index + head.length + 1, 1);
  }
  return { rest: rest + text.slice(copied), runs };
}

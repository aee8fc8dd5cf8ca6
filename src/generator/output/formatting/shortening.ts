import type * as Prettier from 'prettier';
import { indentation, memberLines, type Style } from './literalLayout.ts';
import { memberAt } from './literals.ts';
import { plainLines, plainPattern } from './plainLines.ts';

/** Any release may change a layout, so other versions get the whole file. */
export const TESTED_PRETTIERS: string[] = ['3.5.3', '3.6.2', '3.7.4', '3.8.5', '3.9.10', '3.10.3'];

const DEFAULTS: Style = {
  printWidth: 80,
  tabWidth: 2,
  useTabs: false,
  semi: true,
  singleQuote: false,
  bracketSpacing: true,
  trailingComma: 'all',
};

/** A line that opens an object, whose members are then each laid out by themselves. */
const STATEMENT = /^(?:export )?const \w+(?:: \w+)? = (?:v\.\w*[oO]bject\()?\{$/gm;
const NESTED = /\w+: (?:v\.\w*[oO]bject\()?\{\n/y;
const AFTER_MEMBER = /,\n */y;
/** It lacks the space after the colon, so that one which Prettier left unformatted is noticed. */
const PLACEHOLDER = /^([ \t]*)\$(\d+): 0([,;]?)(?=(\r?\n))/gm;

/** Members or statements in a row, and how their placeholder must come out for their layout to hold. */
interface Run {
  lines: string[];
  indent: string;
  /** What follows the last one. */
  end: string;
}

/**
 * Prettier's time goes by the size of its input, and most of ours is plain members and statements.
 * Those are laid out here, and Prettier gets the rest. Undefined unless it would give the same.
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
  if (
    !isUsual ||
    !TESTED_PRETTIERS.includes(prettier.version) ||
    (rangeStart ?? rangeEnd) !== undefined
  ) {
    return undefined;
  }

  const style = { ...DEFAULTS, ...options };
  const runs: Run[] = [];
  const rest = withoutPlainLines(withoutMembers(text, runs, style), runs, style);
  const awaited = new Set([...rest.matchAll(/\$(\d+):0/g)].map(([, at]) => runs[Number(at)]));
  if (runs.length === 0) return undefined;
  let isSound = true;
  const formatted = await prettier.format(rest, options).catch(() => '');
  const whole = formatted.replace(PLACEHOLDER, (line, indent, at, end, lineEnd) => {
    const run = runs[at];
    isSound &&= awaited.delete(run) && run?.indent === indent && run?.end === end;
    return isSound ? run!.lines.join(lineEnd) : line;
  });
  return isSound && awaited.size === 0 ? whole : undefined;
}

function withoutPlainLines(text: string, runs: Run[], style: Style): string {
  return text.replace(plainPattern(style), (found, own: string = '') => {
    const indent = indentation(own.length / 2, style);
    const lines = found.split('\n').flatMap((line) => {
      const inner = /^ +\$(\d+):0,$/.exec(line);
      if (inner) return runs[Number(inner[1])]?.lines ?? line;
      return plainLines(line.slice(own.length), style).map((it) => indent + it);
    });
    return `${own}$${runs.push({ lines, indent, end: style.semi ? ';' : '' }) - 1}:0;`;
  });
}

function withoutMembers(text: string, runs: Run[], style: Style): string {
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
          run = { lines: [], indent: indentation(depth, style), end: comma };
          rest += `${text.slice(copied, at)}$${runs.push(run) - 1}:0,\n`;
        }
        run.lines.push(...lines);
        run.end = comma;
        copied = end + ',\n'.length;
        line = copied;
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
  return rest + text.slice(copied);
}

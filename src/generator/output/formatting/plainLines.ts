// Statements, and members of types, whose layout is too simple to be worth Prettier's time.
import { indentation, requoted, type Style } from './literalLayout.ts';
import { NAME, STRING } from './literals.ts';

const PATH = String.raw`${NAME}(?:\.${NAME})*`;
const TYPE = String.raw`(?:${NAME}|'[\w -]*')(?:\[\])*`;
const FLAT_ALIAS = /^(export type \w+ = )\{ (.*) \};$/;

/**
 * Matches a run of plain lines, and captures their indentation. `$0:0,` is a placeholder for
 * members.
 */
export function plainPattern({ printWidth, tabWidth }: Style): RegExp {
  const within = (width: number, end: string): string =>
    String.raw`(?=[^;{}\n]{1,${Math.max(1, Math.min(width, 1000))}}${end})`;
  const fits = within(printWidth - 1, '[;{]');
  const field = String.raw`${within(printWidth - tabWidth - 1, '[;}]')}(?:readonly )?${NAME}\??: ${TYPE}(?: \| ${TYPE})*`;
  const statement = `(?:${[
    String.raw`(?:import|export) \* as ${NAME} from ${STRING}`,
    `${fits}export const ${NAME} = ${PATH}`,
    `${fits}export type ${NAME} = ${NAME}<${NAME}<typeof ${PATH}>>`,
    String.raw`${fits}export type ${NAME} = \{ ${field}(?:; ${field})* \}`,
    String.raw`${fits}(?:export )?const ${NAME} = (?:v\.\w*[oO]bject\()?\{\n  \$\d+:0,\n\}(?:\)| as const)?`,
  ].join('|')});$`;
  const member = `(?:readonly )?${NAME}: typeof ${NAME};$`;
  return new RegExp(
    String.raw`^${statement}(?:\n\n?${statement})*|^((?:  )+)${member}(?:\n\1${member})*`,
    'gm',
  );
}

/** What Prettier 3 makes of one line of such a row, but for the row's indentation. */
export function plainLines(line: string, style: Style): string[] {
  const restyled = (text: string): string =>
    requoted(text, style).replace(/;$/, style.semi ? ';' : '');
  const [, head, fields] = FLAT_ALIAS.exec(line) ?? [];
  if (!fields) return [restyled(line)];
  const flat = restyled(style.bracketSpacing ? line : `${head}{${fields}};`);
  if (flat.length <= style.printWidth) return [flat];
  const inner = fields.split('; ').map((field) => `${indentation(1, style)}${field};`);
  return [`${head}{`, ...inner, '};'].map(restyled);
}

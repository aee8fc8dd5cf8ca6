import type { Project } from '../../../model/project.ts';
import { block, propertyKey, Scope, sections } from '../../../support/code.ts';
import { VALIBOT_IMPORT, ValidatorPrinter } from './valibot.ts';

/** What `generate-queries` prints: a module that needs only valibot. */
export function emitQueryValidators({ queryGroups, types }: Project): string {
  const printer = new ValidatorPrinter({ types, scope: new Scope(['v', 'queryValidators']) });
  const entries = queryGroups.map(({ name: group, queries }) => {
    const members = queries.map(
      ({ name, argument }) => `${propertyKey(name)}: ${printer.argument(argument)}`,
    );
    return `${propertyKey(group)}: ${block('{', members, '}')}`;
  });
  return sections(
    entries.length > 0 && VALIBOT_IMPORT,
    ...printer.declarations(),
    `export const queryValidators = ${block('{', entries, '}')};`,
  );
}

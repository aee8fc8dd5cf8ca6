import type { Options } from '../../config/options.ts';
import { memberName, sections } from '../../../support/code.ts';
import { EMPTY_MODULE, specifierOf } from './modules.ts';
import type { Layout } from '../../../model/project.ts';

/** The client finds a query's wire name here, as a minifier renames the function itself. */
export function emitGroupedQueries({ queryGroups }: Layout, options: Options): string {
  if (queryGroups.length === 0) return EMPTY_MODULE;
  return sections(
    queryGroups.map(
      ({ name, file }) => `export * as ${memberName(name)} from ${specifierOf(file, options)};`,
    ),
  );
}

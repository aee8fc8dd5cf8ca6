import type { Options } from '../../config/options.ts';
import {
  access,
  block,
  memberName,
  propertyKey,
  quote,
  Scope,
  sections,
} from '../../../support/code.ts';
import { EMPTY_MODULE, specifierOf } from './modules.ts';
import type { Layout } from '../../../model/project.ts';

/** The client finds a query's wire name here, as a minifier renames the function itself. */
export function emitGroupedQueries({ queryGroups }: Layout, options: Options): string {
  if (queryGroups.length === 0) return EMPTY_MODULE;
  const scope = new Scope();
  const shared = queryGroups.flatMap(({ name, file, picked: queries }) => {
    if (!queries) return [];
    const [source, local] = [scope.claim(`${name}File`), scope.claim(`${name}Queries`)];
    const entries = queries.map((it) => `${propertyKey(it)}: ${access(source, it)}`);
    const types = queries.map((it) => quote(it)).join(' | ');
    return {
      imported: `import * as ${source} from ${specifierOf(file, options)};`,
      exported: [
        `const ${local}: Pick<typeof ${source}, ${types}> = ${block('{', entries, '}')};`,
        `export { ${local} as ${memberName(name)} };`,
      ],
    };
  });
  return sections(
    shared.map(({ imported }) => imported),
    queryGroups.flatMap(({ name, file, picked }) =>
      picked ? [] : `export * as ${memberName(name)} from ${specifierOf(file, options)};`,
    ),
    ...shared.map(({ exported }) => exported),
  );
}

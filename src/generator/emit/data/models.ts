import type { Options } from '../../config/options.ts';
import {
  block,
  list,
  memberName,
  propertyKey,
  quote,
  Scope,
  sections,
} from '../../../support/code.ts';
import { specifierOf } from './modules.ts';
import type { Layout } from '../../../model/project.ts';

export function emitModels({ models }: Layout, options: Options): string {
  const scope = new Scope(['models']);
  const locals = new Map(
    models.flatMap(({ key, file, aliasOf }) =>
      aliasOf ? [] : [[file, scope.claim(key, `${key}Model`)]],
    ),
  );
  const helper = models.some((it) => it.asyncHandlers) && scope.claim('withHandlers');
  const entries = models.map(({ key, file, asyncHandlers }) => {
    const local = locals.get(file)!;
    if (!asyncHandlers) return key === local ? key : `${propertyKey(key)}: ${local}`;
    // A getter, since a model that imports this file is not ready while this file loads.
    const call = `${helper}(${local}, ${list('[', asyncHandlers.map(quote), ']')})`;
    return `get ${memberName(key)}() {\n  return ${call};\n}`;
  });
  const imported = helper === 'withHandlers' ? helper : `withHandlers as ${helper}`;
  // Without a name, an editor spells out every model's path in the type of `zero` and of the server.
  const type = scope.claim('Models');
  const members = models.map(({ key, file }) => `${propertyKey(key)}: typeof ${locals.get(file)}`);
  return sections(
    [
      ...(helper ? [`import { ${imported} } from ${quote(`${options.packageName}/core`)};`] : []),
      ...[...locals].map(([file, it]) => `import * as ${it} from ${specifierOf(file, options)};`),
    ],
    `type ${type} = ${block('{', members, '}', ';')};`,
    `export const models: ${type} = ${block('{', entries, '}')};`,
  );
}

import type { Options } from '../../config/options.ts';
import { block, propertyKey, Scope, sections } from '../../../support/code.ts';
import { specifierOf } from './modules.ts';
import type { Layout } from '../../../model/project.ts';

export function emitModels({ models }: Layout, options: Options): string {
  const scope = new Scope(['models']);
  const locals = new Map(
    models.flatMap(({ key, file, aliasOf }) =>
      aliasOf ? [] : [[file, scope.claim(key, `${key}Model`)]],
    ),
  );
  const entries = models.map(({ key, file }) =>
    key === locals.get(file) ? key : `${propertyKey(key)}: ${locals.get(file)}`,
  );
  // Without a name, an editor spells out every model's path in the type of `zero` and of the server.
  const type = scope.claim('Models');
  const members = models.map(({ key, file }) => `${propertyKey(key)}: typeof ${locals.get(file)}`);
  return sections(
    [...locals].map(([file, local]) => `import * as ${local} from ${specifierOf(file, options)};`),
    `type ${type} = ${block('{', members, '}', ';')};`,
    `export const models: ${type} = ${block('{', entries, '}')};`,
  );
}

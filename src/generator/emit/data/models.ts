import type { Options } from '../../config/options.ts';
import { block, propertyKey, Scope, sections } from '../../../support/code.ts';
import { specifierOf } from './modules.ts';
import type { Layout } from '../../../model/project.ts';

export function emitModels({ models }: Layout, options: Options): string {
  const scope = new Scope(['models']);
  const named = models.map((model) => ({
    ...model,
    local: scope.claim(model.key, `${model.key}Model`),
  }));
  const entries = named.map(({ key, local }) =>
    key === local ? key : `${propertyKey(key)}: ${local}`,
  );
  return sections(
    named.map(({ local, file }) => `import * as ${local} from ${specifierOf(file, options)};`),
    `export const models = ${block('{', entries, '}')};`,
  );
}

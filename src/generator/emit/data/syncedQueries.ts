import type { Options } from '../../config/options.ts';
import type { Query } from '../../../model/app.ts';
import type { Project } from '../../../model/project.ts';
import { access, block, list, propertyKey, quote, sections } from '../../../support/code.ts';
import type { emitOrmDefaults } from './ormDefaults.ts';
import { specifierOf } from './modules.ts';
import type { SharedValidators } from './validators.ts';
import { dataFile } from '../../../model/generatedFiles.ts';

export const SYNCED_QUERIES_NAMES = [
  'defineQueries',
  'defineQuery',
  'definitions',
  'Definitions',
  'LinkedQueries',
  'grouped',
  'queries',
  'stopEarly',
  'syncedQueries',
];

export function emitSyncedQueries(
  { queryGroups: groups, writeHooks }: Project,
  validators: SharedValidators,
  filled: ReturnType<typeof emitOrmDefaults>,
  options: Options,
): string {
  const used: string[] = [];
  const define = (group: string, { name, argument }: Query): string => {
    const schema = validators.ofQuery(argument);
    const validator = validators.isUnbounded(argument) ? list('stopEarly(', [schema], ')') : schema;
    used.push(validator);
    const query = access(access('grouped', group), name);
    // A validator's type is what crosses the wire, which has no brands and no enums.
    const call = argument ? `({ args }) => ${query}(args as never)` : `() => ${query}()`;
    const key = propertyKey(name);
    const line = `${key}: defineQuery(${validator}, ${call})`;
    const fits = line.length < 96 && !line.includes('\n');
    return fits ? line : `${key}: ${block('defineQuery(', [validator, call], ')')}`;
  };
  const entries = groups.map(({ name, queries }) => {
    const definitions = queries.map((query) => define(name, query));
    return `${propertyKey(name)}: ${block('{', definitions, '}')}`;
  });

  const grouped = specifierOf(dataFile(options, 'groupedQueries.ts'), options);
  const stopsEarly = used.some((validator) => validator.startsWith('stopEarly('));
  const core = quote(`${options.packageName}/core`);
  return sections(
    groups.length === 0
      ? ["import { defineQueries } from '@rocicorp/zero';", ...filled.imports]
      : [
          "import { defineQueries, defineQuery } from '@rocicorp/zero';",
          stopsEarly
            ? `import { type LinkedQueries, stopEarly } from ${core};`
            : `import type { LinkedQueries } from ${core};`,
          ...validators.importsFor(used),
          `import * as grouped from ${grouped};`,
          ...filled.imports,
        ],
    groups.length > 0 && `const definitions = ${block('{', entries, '}')};`,
    groups.length > 0
      ? [
          'type Definitions = LinkedQueries<typeof grouped, typeof definitions>;',
          '',
          'export const queries = defineQueries<Definitions>(definitions);',
        ].join('\n')
      : 'export const queries = defineQueries({});',
    filled.statement,
    !!writeHooks && [
      '// With this, a server refuses to start without the write hooks.',
      `Object.assign(queries, ${block('{', [`[Symbol.for('zerogen.writeHooks')]: ${quote(writeHooks.file)}`], '}')});`,
    ],
    'export { queries as syncedQueries };',
  );
}

import type { Options } from '../../config/options.ts';
import type { Table } from '../../../model/table.ts';
import { ORM_DEFAULTS_KEY } from '../../../runtime/drizzle/ormDefaults.ts';
import { access, block, list, propertyKey, quote, type Scope } from '../../../support/code.ts';
import { specifierOf } from './modules.ts';

/**
 * Attaches the Drizzle tables that have `$defaultFn` or `$onUpdate` to `queries`, which is the only
 * option of a server that clients never import.
 */
export function emitOrmDefaults(
  tables: readonly Table[],
  scope: Scope,
  options: Options,
): { imports: string[]; statement: string | false } {
  const modules = new Map<string, string>();
  const entries = tables.flatMap(({ key, fills }) => {
    if (!fills) return [];
    const { from, names, casing } = fills;
    const specifier = 'file' in from ? specifierOf(from.file, options) : quote(from.module);
    if (!modules.has(specifier)) modules.set(specifier, scope.claim('drizzle'));
    const columns = Object.entries(fills.columns).map(
      ([column, name]) => `${propertyKey(column)}: ${quote(name)}`,
    );
    const members = [
      `table: ${names.reduce((owner, name) => access(owner, name), modules.get(specifier)!)}`,
      `columns: ${list('{', columns, '}')}`,
      ...(casing ? [`casing: ${quote(casing)}`] : []),
    ];
    return `${propertyKey(key)}: ${list('{', members, '}')}`;
  });
  const member = `[Symbol.for(${quote(ORM_DEFAULTS_KEY)})]: ${block('{', entries, '}')}`;
  return {
    imports: [...modules].map(([specifier, name]) => `import * as ${name} from ${specifier};`),
    statement:
      entries.length > 0 &&
      `// The server runs these columns' $defaultFn and $onUpdate.\nObject.assign(queries, ${block('{', [member], '}')});`,
  };
}

import {
  type ForeignKey,
  type Policies,
  setOnInsert,
  type TablePolicy,
} from '../../../model/policies.ts';
import { block, list, propertyKey, quote, sections } from '../../../support/code.ts';
import type { Options } from '../../config/options.ts';

/** What a server needs to know of the policies. It is added after the fact, so no type changes. */
export function withPolicyFacts(
  text: string,
  holder: 'schema' | 'models',
  policies: Policies | undefined,
  options: Options,
): string {
  if (!policies) return text;
  const isSchema = holder === 'schema';
  const tables = Object.entries(policies.foreignKeys ?? {}).map(
    ([table, keys]) => `${propertyKey(table)}: ${block('[', keys.map(keyText), ']')}`,
  );
  const facts = [
    `file: ${quote(policies.file)}`,
    ...(isSchema ? [`foreignKeys: ${block('{', tables, '}')}`] : []),
    ...(isSchema === !options.dataDir ? tagFacts(policies) : []),
  ];
  // A model or a column's type may have the name of a global.
  const global = (name: string): string =>
    new RegExp(`^import [^;'"]*\\b${name}\\b`, 'm').test(text) ? `globalThis.${name}` : name;
  const entry = `[${global('Symbol')}.for('zerogen.policies')]: ${block('{', facts, '}')}`;

  const core = quote(`${options.packageName}/core`);
  const declares = options.dataDir ? !isSchema : !options.skipDeclare;
  // The augmentation only applies when the module is imported somewhere.
  const needsImport = declares && !text.includes(` from ${core};`);
  return sections(
    (needsImport ? `import type {} from ${core};\n${text.startsWith('import') ? '' : '\n'}` : '') +
      text.trimEnd(),
    [
      '// With this, a server refuses to start without the policies.',
      `${global('Object')}.assign(${holder}, ${block('{', [entry], '}')});`,
    ],
    declares &&
      `declare module ${core} ${members([`interface Config ${members(configOf(policies))}`])}`,
  );
}

/** The tags that the checks of the test kit go by: for an operation, whether each grant has one. */
function tagFacts({ tables }: Policies): string[] {
  return (['public', 'wideCascade'] as const).flatMap((tag) => {
    const entries = tables.flatMap(({ table, grants }) =>
      Object.entries(grants ?? {})
        .filter(([, all]) => all.some((grant) => grant[tag]))
        .map(([operation, all]) => {
          const flags = all.map((grant) => String(!!grant[tag]));
          return `${quote(`${table}.${operation}`)}: ${list('[', flags, ']')}`;
        }),
    );
    return entries.length > 0 ? `${tag}: ${block('{', entries, '}')}` : [];
  });
}

function members(lines: string[]): string {
  return `{\n${lines.join('\n').replace(/^/gm, '  ')}\n}`;
}

/** What the types of the runtime are told. Names that could not be read may be any. */
function configOf(policies: Policies): string[] {
  const byTable = (namesOf: (policy: TablePolicy) => string[]): string[] =>
    policies.tables.flatMap((policy) => {
      const names = namesOf(policy);
      return names.length > 0 ? `${propertyKey(policy.table)}: ${names.join(' | ')};` : [];
    });
  const permissions = byTable(({ grants, can }) =>
    grants && can !== null ? Object.keys(can ?? {}).map(quote) : ['string'],
  );
  const maps = {
    permissions: policies.partial ? ['[table: string]: string;'] : permissions,
    setOnInsert: byTable(({ table }) => setOnInsert(policies, table).map(quote)),
  };
  const given = Object.entries(maps).filter(([, lines]) => lines.length > 0);
  return ['policies: true;', ...given.map(([name, lines]) => `${name}: ${members(lines)};`)];
}

function keyText({ columns, target }: ForeignKey): string {
  const names = (keys: string[]): string => `columns: ${list('[', keys.map(quote), ']')}`;
  const to = target && list('{', [`table: ${quote(target.table)}`, names(target.columns)], '}');
  const fields = [names(columns), ...(to ? [`target: ${to}`] : [])];
  const line = `{ ${fields.join(', ')} }`;
  return line.length <= 90 && !line.includes('\n') ? line : block('{', fields, '}');
}

import type { Options } from '../config/options.ts';
import { access, compareText, pascalCase, quote, Scope, sections } from './code.ts';
import { dataFile, EMPTY_MODULE, specifierOf, type Layout } from './layout.ts';
import { tableExports } from './tables.ts';

/** Each model's rows under the model's name, and each generated table's under the table's. */
export function emitTypes(layout: Layout, options: Options): string {
  const exported = new Map(tableExports(layout).map(({ table, name }) => [table, name]));
  const named = [
    ...layout.models.flatMap(({ name, table }) => (table === null ? [] : [{ name, table }])),
    ...layout.tables.flatMap(({ key, source }) =>
      source === 'drizzle' ? [{ name: key, table: key }] : [],
    ),
  ];
  if (named.length === 0) return EMPTY_MODULE;

  // Rows choose first, so that a table `userUpdate` keeps its name beside `user`.
  const scope = new Scope();
  const distinct = new Map(named.map((it) => [`${pascalCase(it.name)} ${it.table}`, it]));
  const rows = [...distinct.values()]
    .map(({ name, table }) => ({
      table,
      row: scope.claim(pascalCase(name), pascalCase(`${name}Row`)),
    }))
    .map((it) => ({ ...it, update: scope.claim(`${it.row}Update`, `${it.row}RowUpdate`) }))
    .sort((a, b) => compareText(a.row, b.row));

  const imports = new Map<string, string>();
  const use = (name: string): string => {
    if (!imports.has(name)) imports.set(name, scope.claim(name, `Zero${name}`));
    return imports.get(name)!;
  };
  const aliases = rows.map(({ table, row, update }) => {
    const name = exported.get(table);
    const type =
      name === undefined ? `${use('Schema')}['tables'][${quote(table)}]` : typeOfExport(name);
    return [
      `export type ${row} = ${use('TableInsertRow')}<${type}>;`,
      `export type ${update} = ${use('TableUpdateRow')}<${type}>;`,
    ];
  });

  const names = [...imports].map(([name, local]) =>
    name === local ? name : `${name} as ${local}`,
  );
  return sections(
    [
      `import type { ${names.join(', ')} } from ${quote(`${options.packageName}/core`)};`,
      ...(rows.some(({ table }) => exported.has(table))
        ? [`import type * as tables from ${specifierOf(dataFile(options, 'tables.ts'), options)};`]
        : []),
    ],
    ...aliases,
  );
}

function typeOfExport(name: string): string {
  const member = access('tables', name);
  return member.endsWith(']') ? `(typeof tables)[${quote(name)}]` : `typeof ${member}`;
}

import type { Options } from '../../config/options.ts';
import { compareText } from '../../../support/text.ts';
import { access, identifier, pascalCase, quote, Scope, sections } from '../../../support/code.ts';
import { EMPTY_MODULE, keptByApp, specifierOf } from './modules.ts';
import { tableExports } from './tables.ts';
import { rowNaming } from '../types/namedRows.ts';
import { dataFile } from '../../../model/generatedFiles.ts';
import type { Layout } from '../../../model/project.ts';

interface RowNames {
  table: string;
  /** The insert's older name, which the schema file may give to a whole row. */
  olderName: string;
  insert: string;
  update: string;
}

export function emitTypes(layout: Layout, options: Options): string {
  return typesText(layout, options, false);
}

/** The same types for the compiler of this run, without the names that are there for editors. */
export function draftTypes(layout: Layout, options: Options): string {
  return typesText(layout, options, true);
}

/** Each model's rows under the model's name, and each generated table's under the table's. */
function typesText(layout: Layout, options: Options, isDraft: boolean): string {
  const scope = new Scope();
  // Nothing says what a tables.ts of the app's own exports.
  const known = 'tables.ts' in keptByApp(layout, options) ? [] : tableExports(layout);
  const exported = new Map(known.map(({ table, name }) => [table, name]));
  const rows = rowNames(layout, scope);
  if (rows.length === 0) return EMPTY_MODULE;

  const naming = rowNaming(scope, isDraft);
  const imports = new Map<string, string>();
  const use = (name: string): string => {
    if (!imports.has(name)) imports.set(name, scope.claim(name, `Zero${name}`));
    return imports.get(name)!;
  };
  const generatedTables = new Set(
    layout.tables.flatMap((it) => (it.source === 'drizzle' ? it.key : [])),
  );
  const aliases = rows.map(({ table, olderName, insert, update }) => {
    const name = exported.get(table);
    const type =
      name === undefined ? `${use('Schema')}['tables'][${quote(table)}]` : typeOfExport(name);
    const inserted = naming.of(`${use('TableInsertRow')}<${type}>`);
    const isAmbiguous = !isDraft && generatedTables.has(table);
    return [
      `export type ${insert} = ${inserted};`,
      `export type ${update} = ${naming.of(`${use('TableUpdateRow')}<${type}>`)};`,
      ...(isAmbiguous
        ? [`/** @deprecated Use \`${insert}\`, or the row from the schema file. */`]
        : []),
      `export type ${olderName} = ${inserted};`,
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
    naming.declaration,
    ...aliases,
  );
}

function rowNames({ models, tables }: Layout, scope: Scope): RowNames[] {
  const wanted = [
    ...models.flatMap(({ name, table, exportsSchema }) => {
      if (table === null) return [];
      // Apps that come from on-zero import `User_profile` for the model user_profile.ts.
      return { table, name: exportsSchema ? capitalized(name) : pascalCase(name) };
    }),
    ...tables
      .filter(({ source }) => source === 'drizzle')
      .map(({ key }) => ({ table: key, name: pascalCase(key) })),
  ];
  const distinct = new Map(wanted.map((it) => [`${it.name} ${it.table}`, it]));
  // Row types claim their names first, so that a table `userUpdate` keeps its name beside `user`.
  return [...distinct.values()]
    .map(({ table, name }) => ({ table, olderName: scope.claim(name, `${name}Row`) }))
    .map((it) => ({
      ...it,
      update: scope.claim(`${it.olderName}Update`, `${it.olderName}RowUpdate`),
    }))
    .map((it) => ({
      ...it,
      insert: scope.claim(`${it.olderName}Insert`, `${it.olderName}RowInsert`),
    }))
    .sort((a, b) => compareText(a.olderName, b.olderName));
}

function capitalized(name: string): string {
  return identifier(name.replace(/^./u, (first) => first.toUpperCase()));
}

function typeOfExport(name: string): string {
  const member = access('tables', name);
  return member.endsWith(']') ? `(typeof tables)[${quote(name)}]` : `typeof ${member}`;
}

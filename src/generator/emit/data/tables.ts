import type { Options } from '../../config/options.ts';
import { access, memberName, Scope, sections } from '../../../support/code.ts';
import { EMPTY_MODULE, specifierOf } from './modules.ts';
import type { Layout } from '../../../model/project.ts';

export interface TableExport {
  /** What tables.ts calls it: its model's key when it is written by hand, or else its own. */
  name: string;
  table: string;
  /** The model that it is written in. */
  file?: string;
}

/** Each table once, since `createSchema({ tables: Object.values(tables) })` refuses a repeat. */
export function tableExports({ tables, models }: Layout): TableExport[] {
  const byTable = new Map<string, TableExport>();
  for (const { key, table, file, exportsSchema } of models) {
    if (!exportsSchema || table === null) continue;
    // on-zero exports the table of the model `user` under this name in every layout.
    const name = key === 'user' && table === 'userPublic' ? table : key;
    if (!byTable.has(table) || name === table) byTable.set(table, { name, table, file });
  }
  const generated = tables.filter(({ key, source }) => source === 'drizzle' && !byTable.has(key));
  const keys = new Set(generated.map(({ key }) => key));
  return [
    ...generated.map(({ key }) => ({ name: key, table: key })),
    ...[...byTable.values()].map((it) => (keys.has(it.name) ? { ...it, name: it.table } : it)),
  ];
}

/** Apart from models.ts, whose types depend on the schema that is built from these. */
export function emitTables(layout: Layout, options: Options): string {
  const all = tableExports(layout);
  if (all.length === 0) return EMPTY_MODULE;

  const generated = all.filter(({ file }) => file === undefined);
  const scope = new Scope();
  const locals = generated.map(({ name }) => scope.claim(name));
  const schema = scope.claim('schema', 'zeroSchema');
  const constants = generated.map(({ name, table }, at) => {
    const constant = `const ${locals[at]} = ${access(`${schema}.tables`, table)};`;
    if (locals[at] === name) return `export ${constant}`;
    return `${constant}\nexport { ${locals[at]} as ${memberName(name)} };`;
  });
  const imported = schema === 'schema' ? schema : `schema as ${schema}`;

  return sections(
    generated.length > 0 &&
      `import { ${imported} } from ${specifierOf(options.schemaFile!, options)};`,
    constants,
    all.flatMap(({ name, file }) =>
      file ? `export { schema as ${memberName(name)} } from ${specifierOf(file, options)};` : [],
    ),
  );
}

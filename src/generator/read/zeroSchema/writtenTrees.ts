import { isDeepStrictEqual } from 'node:util';
import type { Diagnostic } from '../../../model/diagnostic.ts';
import type { Column, Relationship, Table, Tree } from '../../../model/table.ts';
import type { TreeColumns } from '../../../runtime/trees/trees.ts';
import { quote } from '../../../support/code.ts';
import { treeParts } from '../drizzle/relations/linkTable.ts';

/**
 * The tables of a hand-written schema, with the config's trees in place of their tables of links.
 * `marks` has the `tree` of each table that has one.
 */
export function withWrittenTrees(
  written: Table[],
  marks: Record<string, unknown>,
  configured: Table[],
): { tables: Table[]; errors: Diagnostic[] } {
  let tables = written;
  const errors: Diagnostic[] = [];
  for (const { tree, columns, serverSchema, serverName } of configured) {
    const owner = written.find(
      (it) => it.serverSchema === serverSchema && it.serverName === serverName,
    );
    if (!tree) continue;
    const [key, parent, stopAt] = [tree.key, tree.parent, tree.stopAt].map((name) => {
      const stored = columns.find((it) => it.key === name)?.serverName;
      return owner?.columns.find((it) => it.serverName === stored);
    });
    if (!owner || !key || !parent || (tree.stopAt && !stopAt)) {
      errors.push(lacksColumns(owner, serverName));
      continue;
    }
    const { links, relationships } = treeParts(owner, { ...tree.links.columns[0]!, key: key.key });
    const own: Tree = {
      key: key.key,
      parent: parent.key,
      ...(stopAt && { stopAt: stopAt.key }),
      links,
    };
    const { links: _, ...names } = own;
    const mark: TreeColumns = { table: owner.key, ...names };
    const given = written.find((it) => it.key === links.key);
    const isWritten =
      given &&
      isDeepStrictEqual(marks[links.key], mark) &&
      isDeepStrictEqual(outlineOf(given), outlineOf(links)) &&
      hasAll(given, links.relationships) &&
      hasAll(owner, relationships);
    if (!isWritten) errors.push(lacksLinks(owner, links, mark));
    tables = tables.flatMap((it) => {
      if (it === given) return [];
      return it === owner ? { ...it, tree: own } : it;
    });
  }
  return { tables, errors };
}

function outlineOf({ serverSchema, serverName, primaryKey, columns }: Table): unknown {
  const names = columns.map((it) => [it.key, it.serverName, it.type]).sort();
  return [serverSchema, serverName, primaryKey, names];
}

function hasAll({ relationships }: Table, wanted: Relationship[]): boolean {
  return wanted.every((one) => relationships.some((it) => isDeepStrictEqual(it, one)));
}

function lacksColumns(owner: Table | undefined, name: string): Diagnostic {
  return {
    severity: 'error',
    code: 'invalid-tree',
    ...(owner?.place && { place: owner.place }),
    message: `The hand-written Zero schema lacks the table ${name}, or a column of it that \`trees\` names.`,
    fix: 'Add it, or take the table out of `trees`.',
  };
}

function lacksLinks(owner: Table, links: Table, mark: TreeColumns): Diagnostic {
  const column = ({ key, type, serverName }: Column): string =>
    `${key}: ${type}()${key === serverName ? '' : `.from(${quote(serverName)})`}`;
  const hop = (from: string, table: string, to: string): string =>
    `{ sourceField: [${quote(from)}], destSchema: ${table}, destField: [${quote(to)}] }`;
  const toRow = (end: string): string => hop(`${end}Id`, owner.key, mark.key);
  const through = (from: string, to: string): string =>
    `many(${hop(mark.key, links.key, `${from}Id`)}, ${toRow(to)})`;
  const fields = Object.entries(mark).map(([name, value]) => `${name}: ${quote(value)}`);
  const lines = [
    `const ${links.key} = table(${quote(links.key)}).from(${quote(`${links.serverSchema}.${links.serverName}`)})`,
    `  .columns({ ${links.columns.map(column).join(', ')} })`,
    `  .primaryKey(${links.primaryKey.map(quote).join(', ')});`,
    `Object.assign(${links.key}.schema, { tree: { ${fields.join(', ')} } });`,
    `const ${links.key}Relationships = relationships(${links.key}, ({ one }) => ({`,
    `  ancestor: one(${toRow('ancestor')}),`,
    `  descendant: one(${toRow('descendant')}),`,
    '}));',
    `// Among the relationships of ${owner.key}:`,
    `selfAndAncestors: ${through('descendant', 'ancestor')},`,
    `selfAndDescendants: ${through('ancestor', 'descendant')},`,
  ];
  return {
    severity: 'error',
    code: 'invalid-tree',
    ...(owner.place && { place: owner.place }),
    message: `\`${owner.key}\` is in \`trees\`, and the hand-written Zero schema does not have its links.`,
    fix: `Use the generated schema, or add this and give both constants to \`createSchema\`:\n${lines.join('\n')}`,
  };
}

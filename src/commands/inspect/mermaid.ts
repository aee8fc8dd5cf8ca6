import type { Project } from '../../model/project.ts';
import type { Hop, Relationship, Table } from '../../model/table.ts';

interface Link {
  table: Table;
  relationship: Relationship;
}

/** An entity diagram of what is synced. A relation and its opposite share one line. */
export function mermaidDiagram({ tables }: Project): string {
  const lines = new Map<string, Link[]>();
  for (const table of tables) {
    for (const relationship of table.relationships) {
      const key = joinKey(table, relationship.hops);
      lines.set(key, [...(lines.get(key) ?? []), { table, relationship }]);
    }
  }
  const body = [...tables.flatMap(entityLines), ...[...lines.values()].map(linkLine)];
  return ['erDiagram', ...body.map((line) => `  ${line}`)].join('\n');
}

function entityLines({ key, columns, primaryKey }: Table): string[] {
  const attributes = columns.map((column) => {
    const name = attributeName(column.key);
    const notes = [name !== column.key && column.key, column.nullable && 'nullable'].filter(
      Boolean,
    );
    const mark = primaryKey.includes(column.key) && 'PK';
    const words = [column.type, name, mark, notes.length > 0 && quoted(notes.join(', '))];
    return `  ${words.filter(Boolean).join(' ')}`;
  });
  return [`${quoted(key)} {`, ...attributes, '}'];
}

/** The same for a join from either end. */
function joinKey(table: Table, hops: readonly Hop[]): string {
  const ends = hops.flatMap((hop, at) => [
    JSON.stringify([hops[at - 1]?.destTable ?? table.key, hop.sourceField]),
    JSON.stringify([hop.destTable, hop.destField]),
  ]);
  return [ends.join(), ends.toReversed().join()].sort()[0]!;
}

function linkLine(links: Link[]): string {
  const { table, relationship } = links[0]!;
  const { hops } = relationship;
  const { sourceField, cardinality, destTable } = hops.at(-1)!;
  const names = quoted(links.map((link) => link.relationship.name).join(' / '));
  if (hops.length > 1) return `${quoted(table.key)} }o..o{ ${quoted(destTable)} : ${names}`;

  const isUnique = [table.primaryKey, ...table.uniqueKeys].some((key) =>
    key.every((name) => sourceField.includes(name)),
  );
  const mayBeNull = table.columns.some(
    ({ key, nullable }) => nullable && sourceField.includes(key),
  );
  const near = isUnique ? '|o' : '}o';
  const toOne = mayBeNull || isUnique ? 'o|' : '||';
  const far = cardinality === 'many' ? 'o{' : toOne;
  return `${quoted(table.key)} ${near}--${far} ${quoted(destTable)} : ${names}`;
}

/** Mermaid cannot quote an attribute, and takes these three for the marks of keys. */
function attributeName(key: string): string {
  return key.replace(/\W/g, '_').replace(/^(?=\d|[pfu]k$)/i, '_');
}

/** Quoted, since a table may be called `end`, `to` or `class`. */
function quoted(text: string): string {
  return `"${text.replace(/["%\\\p{Cc}]/gu, '_')}"`;
}

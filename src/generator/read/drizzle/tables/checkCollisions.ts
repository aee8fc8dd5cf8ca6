import type { Context, Synced } from './context.ts';

/** Zero refuses two tables, or two columns of a table, that share a name on either side. */
export function checkCollisions(tables: Synced[], context: Context): void {
  const label = ({ key, places }: Synced): string => `\`${key}\` (${places.table.file})`;

  for (const [name, first, second] of collisions(tables, ({ table }) => table.key)) {
    context.error(
      'duplicate-table',
      second.places.table,
      `${label(first)} and ${label(second)} are both called \`${name}\` on the client.`,
      'Export or rename one of them under another name.',
    );
  }
  const serverName = ({ table }: Synced): string => `${table.serverSchema}.${table.serverName}`;
  for (const [name, first, second] of collisions(tables, serverName)) {
    context.error(
      'duplicate-table',
      second.places.table,
      `${label(first)} and ${label(second)} are both the table ${name}.`,
      'Remove one of them, or leave it out in the config.',
    );
  }

  for (const { key, columns, places } of tables) {
    for (const [side, where] of [
      ['key', 'on the client'],
      ['serverName', 'in the database'],
    ] as const) {
      for (const [name, [first], [second]] of collisions(
        [...columns],
        ([, { column }]) => column[side],
      )) {
        context.error(
          'duplicate-column',
          places.column(second) ?? places.table,
          `\`${key}.${first}\` and \`${key}.${second}\` are both called \`${name}\` ${where}.`,
          'Give one of them another name.',
        );
      }
    }
  }
}

function* collisions<Item>(
  items: Item[],
  nameOf: (item: Item) => string,
): Generator<[string, Item, Item]> {
  const firsts = new Map<string, Item>();
  for (const item of items) {
    const name = nameOf(item);
    if (firsts.has(name)) yield [name, firsts.get(name)!, item];
    else firsts.set(name, item);
  }
}

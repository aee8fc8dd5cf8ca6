// Without ZERO_APP_PUBLICATIONS, zero-cache replicates all of `public`, and each column as it is added.
import { publishTables } from '../../generator/emit/publication/publication.ts';
import { sqlTable } from '../../generator/emit/publication/publicationSql.ts';
import type { Project } from '../../model/project.ts';
import { listOf } from '../../support/text.ts';
import { hasKey, type ListedTable, readListing } from '../migrations/listing.ts';
import type { Publication } from '../migrations/publisher.ts';
import type { Query } from '../migrations/query.ts';
import { columnNames, isHidden } from './columnNames.ts';
import { Refusal } from './result.ts';

export class Exposure extends Refusal {}

/** Gives a check that throws once these publications carry a hidden column that they do not carry now. */
export async function watchOthers(
  query: Query,
  project: Project,
  ours: string,
  others: string[],
): Promise<() => Promise<void>> {
  const exposed = async (): Promise<string[]> =>
    columnNames(
      (await tablesOf(query, others)).map((table) => ({
        ...table,
        columns: table.columns.filter((column) => isHidden(project, { ...table, column })),
      })),
    );
  const before = await exposed();
  return async () => {
    const added = (await exposed()).filter((name) => !before.includes(name));
    if (added.length === 0) return;
    throw new Exposure({
      code: 'hidden-column-published',
      message: `zero-cache does not use only the publication \`${ours}\`, so the migrations would send it the hidden ${listOf(added, 5)}. They were undone.`,
      fix: `Restart zero-cache with ZERO_APP_PUBLICATIONS=${ours}, and run this again.`,
    });
  };
}

/** zero-cache will not start with a publication that does not exist, so it gets one of what is synced already. */
export async function createForSwitch(
  query: Query,
  { name, tables }: Publication,
  others: string[],
): Promise<void> {
  if ((await readListing(query, name)).exists) return;
  const present = (await tablesOf(query, others)).map((table) => {
    const { columns = [] } = tables.find((it) => sqlTable(it) === sqlTable(table)) ?? {};
    return { ...table, columns: table.columns.filter((it) => columns.includes(it)) };
  });
  await query(publishTables(present.filter(hasKey), name));
}

async function tablesOf(query: Query, publications: string[]): Promise<ListedTable[]> {
  const tables = new Map<string, ListedTable>();
  for (const name of publications) {
    for (const table of (await readListing(query, name)).tables) {
      const columns = new Set([...(tables.get(table.id)?.columns ?? []), ...table.columns]);
      tables.set(table.id, { ...table, columns: [...columns] });
    }
  }
  return [...tables.values()];
}

// A release that only hides or publishes a column has no migration to show that it is the newer one.
// So the publication's comment notes the states that such a release has replaced.
import { createHash } from 'node:crypto';
import { COMMENT, type PublishedTable } from '../../generator/emit/publication/publication.ts';
import { quoteName, quoteText } from '../../runtime/drizzle/sqlText.ts';
import type { MigrationFolder } from '../migrations/folders.ts';
import type { Query } from '../migrations/query.ts';
import { columnNames } from './columnNames.ts';

const MAX_REMEMBERED = 50;

/** A digest of the published columns and the applied migrations. */
export function stateOf(folders: MigrationFolder[], tables: PublishedTable[]): string {
  const migrations = folders.flatMap((it) => it.migrations.map(({ time }) => time - (time % 1000)));
  const text = JSON.stringify([migrations, columnNames(tables).sort()]);
  return createHash('sha256').update(text).digest('hex').slice(0, 12);
}

export async function readReplaced(query: Query, publication: string): Promise<string[]> {
  const [row] = await query<{ comment: string | null }>(
    "SELECT obj_description(oid, 'pg_publication') AS comment FROM pg_publication WHERE pubname = $1",
    [publication],
  );
  return /Replaces ([\da-f ]+)$/.exec(row?.comment ?? '')?.[1]!.split(' ') ?? [];
}

export async function saveReplaced(
  query: Query,
  publication: string,
  states: string[],
): Promise<void> {
  const comment = `${COMMENT}. Replaces ${states.slice(-MAX_REMEMBERED).join(' ')}`;
  await query(`COMMENT ON PUBLICATION ${quoteName(publication)} IS ${quoteText(comment)}`);
}

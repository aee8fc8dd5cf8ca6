import { type Diagnostic, errorsIn } from '../../../model/diagnostic.ts';
import type { Table } from '../../../model/table.ts';
import { readCatalog } from '../../doctor/catalog.ts';
import { checkTable } from '../../doctor/checkTables.ts';
import { Problem } from '../base/problem.ts';
import { describePart, type Parts } from './catalog/parts.ts';
import type { Query } from '../../migrations/query.ts';
import { readParts } from './catalog/readParts.ts';
import type { PushRecord } from './catalog/record.ts';
import { fits } from './changes/compare.ts';

const NO_SOURCE =
  'Export it from a Drizzle schema that is not the config, or create it in a migration (`--migrations <folder>`) or in SQL (`--before-tables <file>`).';

/** Throws unless the catalog shows the wanted parts and the synced tables. Gives what to record. */
export async function verify(
  query: Query,
  wanted: Parts,
  synced: Table[],
): Promise<PushRecord['parts']> {
  const existing = await readParts(query);
  const parts: PushRecord['parts'] = {};
  for (const part of wanted.values()) {
    const found = existing.get(part.key);
    if (!found || !fits(found, part, { wanted, accepts: () => true })) {
      throw new Problem({
        code: 'push-failed',
        message: `After the push, ${describePart(part)} would not be as the schema has it. Nothing was changed.`,
        fix: 'If the file of `--after-tables` changes it, make that change in the schema.',
      });
    }
    const { definition } = part;
    parts[part.key] =
      found.definition === definition ? [definition] : [definition, found.definition];
  }
  const errors = await misfits(query, synced);
  if (errors.length === 0) return parts;
  throw new Problem(
    ...errors.map((it) => (it.code === 'missing-table' ? { ...it, fix: NO_SOURCE } : it)),
  );
}

/** Whether the database is still as the last push left it, or was changed by hand. */
export async function isAsRecorded(
  query: Query,
  { parts = {} }: PushRecord,
  synced: Table[],
): Promise<boolean> {
  const existing = await readParts(query);
  const isSame = Object.entries(parts).every(
    ([key, all]) => existing.get(key)?.definition === all.at(-1),
  );
  return isSame && (await misfits(query, synced)).length === 0;
}

/** Doctor's check, since a hand-written Zero schema or a filtered table may differ from what was made. */
async function misfits(query: Query, synced: Table[]): Promise<Diagnostic[]> {
  const settings = { appId: 'zero', shard: '0', database: undefined, publications: [] };
  const catalog = await readCatalog(query, settings);
  return errorsIn(synced.flatMap((table) => checkTable(table, catalog)));
}

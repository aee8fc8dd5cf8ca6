import type { Diagnostic } from '../../model/diagnostic.ts';
import { type Specs, specsSql } from '../../runtime/zero/cache/shardSql.ts';
import { listOf } from '../../support/text.ts';
import { readShards } from '../migrations/shards.ts';
import type { RunQuery } from './connection.ts';
import { error, nameOf, note } from './finding.ts';

/** Whether a zero-cache that has no event triggers knows the tables as they are now. */
export async function checkShard(query: RunQuery, schema: string): Promise<Diagnostic[]> {
  const shard = (await readShards(query)).find((it) => it.schema === schema);
  if (!shard || shard.hasTriggers || shard.publications.length === 0) return [];
  const [specs] = shard.canAnnounce
    ? await query<{ known: Specs | null; now: Specs }>(specsSql(schema, shard.ddlDetection))
    : [];
  const changed = specs?.known ? changedTables(specs.known, specs.now) : [];
  if (changed.length > 0) {
    return [
      error(
        'change-not-followed',
        `zero-cache has no event triggers here, and has not followed a change to ${listOf(changed, 5)}. It still sends the columns that were hidden since, and a write can halt it.`,
        'Run `zerogen migrate`, which tells it of each change.',
      ),
    ];
  }
  if (shard.ddlDetection) return [];
  return [
    note(
      'no-event-triggers',
      'zero-cache could create no event triggers here, so it will not notice a change to a table or the publication.',
      'Make every change with `zerogen migrate`, as the role that zero-cache has.',
    ),
  ];
}

function changedTables(known: Specs, now: Specs): string[] {
  const [before, after] = [known, now].map(
    ({ tables }) =>
      new Map(
        tables.map(({ schema, name, columns }) => [
          nameOf({ serverSchema: schema, serverName: name }).slice(1, -1),
          Object.entries(columns)
            .map(([column, { typeOID }]) => `${column} ${typeOID}`)
            .sort()
            .join(),
        ]),
      ),
  );
  const names = new Set([...before!.keys(), ...after!.keys()]);
  return [...names].filter((name) => before!.get(name) !== after!.get(name));
}

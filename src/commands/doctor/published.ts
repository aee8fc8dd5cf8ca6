import { sqlTable } from '../../generator/emit/publication/publicationSql.ts';
import { defaultPublicationOf } from '../../runtime/zero/cache/shardSql.ts';
import type { Catalog, Publication } from './catalog.ts';
import type { ZeroSettings } from './environment.ts';

/** What zero-cache replicates from, or would if it started now. */
export interface Source {
  /** Empty for Zero's default publication. */
  names: string[];
  publications: Publication[];
}

/** Doctor often runs where zero-cache's variables are not set, so the database is asked too. */
export function findSource(catalog: Catalog, settings: ZeroSettings): Source {
  const names = settings.publications ?? catalog.lastUsed ?? [];
  const wanted = names.length > 0 ? names : [defaultPublicationOf(settings)];
  const publications = catalog.publications.filter(({ name }) => wanted.includes(name));
  if (names.length > 0 || publications.length > 0) return { names, publications };

  const tables = [...catalog.tables.values()]
    .filter((table) => table.serverSchema === 'public' && table.replicable && !table.partition)
    .map(({ serverSchema, serverName, columns }) => ({
      serverSchema,
      serverName,
      columns: columns.filter(({ generated }) => generated === '').map(({ name }) => name),
      listed: false,
    }));
  return { names, publications: [{ name: wanted[0]!, allOperations: true, tables }] };
}

/** The published tables by quoted, qualified name, each as every publication has it. */
export function publishedTables({ publications }: Source): Map<string, Publication['tables']> {
  const found = new Map<string, Publication['tables']>();
  for (const table of publications.flatMap(({ tables }) => tables)) {
    found.set(sqlTable(table), [...(found.get(sqlTable(table)) ?? []), table]);
  }
  return found;
}

import path from 'node:path';
import { absolutePath } from '../../../support/paths.ts';
import { readSourceText } from '../../../support/sourceText.ts';
import type { TablesBundle } from '../base/tablesBundle.ts';
import type { Generation } from '../base/workspace.ts';
import type { Bundler } from './bundler.ts';

const DECLARES_TABLES = /\b(?:pgTable|pgTableCreator|pgSchema)\b|\.table\(/;

/** Bundles the Drizzle schema, with more exports if there are `lines`. */
export async function bundleTables(
  { options: { root }, drizzle }: Pick<Generation, 'options' | 'drizzle'>,
  bundler: Bundler,
  name = 'tables',
  lines: string[] = [],
): Promise<TablesBundle> {
  const { modules = [], casing, tableCasings } = drizzle ?? {};
  const sources = modules.map((it) => ('file' in it ? absolutePath(root, it.file) : it.module));
  const { file, files } = await bundler.bundleSchema(name, [
    ...sources.map((it, at) => `import * as m${at} from ${JSON.stringify(it)};`),
    `export const modules = [${sources.map((_, at) => `m${at}`).join(', ')}];`,
    ...lines,
  ]);
  // Where a package's name or an alias leads is known only from the bundle.
  const schemaFiles = modules.every((it) => 'file' in it)
    ? sources
    : files.filter((it) => DECLARES_TABLES.test(readSourceText(it)));
  return {
    file,
    casing,
    tableCasings,
    folders: [...new Set(schemaFiles.map((it) => path.dirname(it)))],
  };
}

import path from 'node:path';
import type { TableSchema } from '@rocicorp/zero';
import type { Table } from '../../../model/table.ts';
import { absolutePath, projectPath } from '../../../support/paths.ts';
import { isFile } from '../../../support/sourceText.ts';
import { Problem } from '../base/problem.ts';

/** The one that is named, or else a seed.ts beside the schema. `inputs` gets where it looked. */
export function findSeed(
  root: string,
  schemaFolders: string[],
  named: string | undefined,
  inputs: Set<string>,
): string | undefined {
  // A schema of many files has a folder of its own, and the seed lies beside that.
  const folders = schemaFolders.flatMap((it) =>
    /^schemas?$/.test(path.basename(it)) ? [it, path.dirname(it)] : it,
  );
  const candidates = named
    ? [absolutePath(root, named)]
    : folders.map((it) => path.join(it, 'seed.ts'));
  const found = candidates.find((file) => inputs.add(file) && isFile(file));
  if (found || !named) return found;
  throw new Problem({
    code: 'no-seed',
    place: { file: projectPath(root, named) },
    message: 'There is no such seed.',
    fix: 'Correct `--seed`, or leave it out to use the seed.ts beside the Drizzle schema.',
  });
}

/** As much of a table as the seed's rows need. */
export function toZeroTable({
  key,
  serverSchema,
  serverName,
  columns,
  primaryKey,
}: Table): TableSchema {
  return {
    name: key,
    serverName: `${serverSchema}.${serverName}`,
    columns: Object.fromEntries(
      columns.map((it) => [it.key, { type: it.type, serverName: it.serverName }]),
    ),
    primaryKey: primaryKey as [string],
  };
}

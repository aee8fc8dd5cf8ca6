import type { Options } from '../../config/options.ts';
import type { Diagnostic } from '../../../model/diagnostic.ts';
import { grantsOf } from '../../../model/policies.ts';
import type { Project } from '../../../model/project.ts';
import type { Table } from '../../../model/table.ts';
import { listOf } from '../../../support/text.ts';

/** Names each table that no client can insert into, unless the app has no insert for it anyway. */
export function uninsertableTables(
  { tables, models, policies }: Project,
  options: Options,
): Diagnostic[] {
  if (options.suppressDefaultsWarning) return [];
  const offered = models
    .filter(({ mutations }) =>
      mutations.some(({ name, kind, denied }) => name === 'insert' && kind === 'crud' && !denied),
    )
    .map(({ table }) => table);

  return tables.flatMap((table): Diagnostic[] => {
    const obstacle = obstacleOf(table);
    const grants = policies && grantsOf(policies, table.key, 'insert');
    const isOffered = grants ? grants.length > 0 : offered.includes(table.key);
    if (!obstacle || ((options.dataDir || grants) && !isOffered && !obstacle.isKey)) return [];
    const refusal = grants
      ? 'take `insert` out of its policy'
      : 'give its model a rule for each operation, and none for `insert`';
    const otherwise = isOffered
      ? `If clients are not to insert, ${refusal}.`
      : 'If clients are not to insert, pass `--suppress-defaults-warning`.';
    return [
      {
        severity: isOffered || (obstacle.isKey && !options.dataDir) ? 'warning' : 'note',
        code: 'no-insert',
        ...(table.place && { place: table.place }),
        message: `Clients cannot insert into \`${table.key}\`: ${obstacle.reason}.`,
        fix: `${obstacle.fix} ${otherwise}`,
      },
    ];
  });
}

function obstacleOf(table: Table): { isKey: boolean; reason: string; fix: string } | undefined {
  const key = table.columns.find((it) => it.generated && table.primaryKey.includes(it.key));
  if (key) {
    const identity = key.generated === 'identity' ? '`generatedByDefaultAsIdentity`, or ' : '';
    return {
      isKey: true,
      reason: `Zero needs the key \`${key.key}\` from them, and Postgres refuses a value for it`,
      fix: `Use ${identity}a key that the client makes, such as a UUID.`,
    };
  }
  const required = table.hiddenColumns
    .filter(({ key, required }) => required && !(table.fills && key in table.fills.columns))
    .map(({ key }) => key);
  if (required.length === 0) return undefined;
  return {
    isKey: false,
    reason: `every row needs ${listOf(required)}, which they cannot write`,
    fix: 'Give such a column a default, allow null in it, or sync it.',
  };
}

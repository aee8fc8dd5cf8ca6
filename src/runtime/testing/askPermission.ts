import { PermissionError } from '../core/base/errors.ts';
import { keyOf, ownValue } from '../core/base/keys.ts';
import type { AuthData } from '../core/base/types.ts';
import type { UsePermissionOptions } from '../core/client/permission.ts';
import { findRules } from '../core/olderRules/modelRules.ts';
import { PERMISSION_VERDICT } from '../core/rules/permissionQuery.ts';
import { permissionsOf } from '../core/rules/policies.ts';
import { buildSyncedQuery } from '../server/queries.ts';
import type { Runtime } from '../server/runtime.ts';

/**
 * Asks the server for its verdict, as `usePermission` does. A wrong name throws, since a test that
 * expects a no would pass with it.
 */
export async function askPermission(
  runtime: Runtime,
  authData: AuthData | null,
  model: string,
  row: unknown,
  { operation = 'update', column }: UsePermissionOptions<string> = {},
): Promise<boolean> {
  const { schema, models, policies } = runtime.options;
  const name = findRules(models, model)?.table ?? model;
  if (!ownValue(schema.tables, name)) throw new TypeError(`can: there is no table "${model}".`);
  const table = schema.tables[name]!;
  const operations = ['update', 'delete', ...permissionsOf(policies ?? {}, name)];
  if (!operations.includes(operation)) {
    throw new TypeError(`can: "${operation}" is not one of ${operations.join(', ')}.`);
  }
  if (column !== undefined && !ownValue(table.columns, column)) {
    throw new TypeError(`can: "${name}" has no column "${column}".`);
  }
  const key = keyOf(table, row);
  if (!key) {
    const wanted = table.primaryKey.join(', ');
    throw new TypeError(`can: ${JSON.stringify(row)} is no key of "${name}". Give its ${wanted}.`);
  }
  try {
    const request = { model, operation, column, key };
    await buildSyncedQuery(runtime, PERMISSION_VERDICT, () => request, authData);
    return true;
  } catch (error) {
    if (error instanceof PermissionError) return false;
    throw error;
  }
}

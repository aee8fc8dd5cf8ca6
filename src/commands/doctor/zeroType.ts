import type { ZeroType } from '../../model/table.ts';
import { mapSqlType } from '../../generator/read/drizzle/columns/sqlTypes.ts';
import type { DatabaseColumn } from './catalog.ts';

/** What zero-cache syncs a column as. It goes by the type's own name, so never syncs a domain. */
export function zeroTypeOf({ typeName, isArray, isEnum }: DatabaseColumn): ZeroType | undefined {
  if (isArray) return 'json';
  // In `pg_type` this is the one-byte type, and not another spelling of `character`.
  if (typeName === 'char') return undefined;
  return mapSqlType({ sqlType: typeName, isEnum, enumValues: undefined })?.type;
}

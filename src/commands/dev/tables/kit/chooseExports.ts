import { elementOf } from '../../../../runtime/drizzle/columns.ts';
import {
  COLUMNS,
  isEnum,
  isPostgresTable,
  isView,
  kindOf,
  NAME,
  qualifiedName,
  SCHEMA,
} from '../../../../runtime/drizzle/objects.ts';
import { constraintsOf, referenceOf } from '../../../../runtime/drizzle/tables.ts';
import type { Untyped } from '../../../../runtime/zero/untyped.ts';
import { type Address, keyOf } from '../catalog/parts.ts';
import { shortened } from './entities.ts';
import { type Filters, isLeftOut } from './filters.ts';

export interface Scope {
  filters: Filters;
  /** Set where stubs may be made: the keys of the parts that are there, and are no stubs. */
  others: string[] | undefined;
}

/**
 * What the schema is to make, and the stubs that it needs: tables and enums that are another's in
 * production, as the filters leave them out or only a foreign key or a column names them.
 */
export function chooseExports(
  exported: unknown[],
  { filters, others }: Scope,
): { own: unknown[]; stubs: Map<string, unknown> } {
  const own = [...new Set(exported)].filter((value) => {
    const { schemaName: schema } = Object(value);
    const address = kindOf(value) === 'PgSchema' ? { schema, table: '' } : addressOf(value);
    return !address || !isLeftOut(address, filters);
  });
  const stubs = new Map<string, unknown>();
  if (!others) return { own, stubs };

  const keyFor = (value: unknown): string | undefined => {
    const address = addressOf(value);
    return address && keyOf(shortened(address));
  };
  const taken = new Set([...others, ...own.map(keyFor), undefined]);
  // The set grows as it is read.
  const reached = new Set(exported);
  for (const value of reached) {
    const key = keyFor(value);
    if (!taken.has(key)) stubs.set(key!, value);
    else if (!own.includes(value)) continue;
    taken.add(key);
    if (!isPostgresTable(value)) continue;
    for (const it of constraintsOf(value).foreignKeys) reached.add(referenceOf(it).target);
    for (const it of Object.values(value[COLUMNS])) reached.add(elementOf(it).enum);
  }
  return { own, stubs };
}

function addressOf(value: Untyped): Address | undefined {
  const at = (kind: Address['kind'], schema = 'public', table = '', name = ''): Address => ({
    kind,
    schema,
    table,
    name,
  });
  if (isPostgresTable(value)) return at('table', value[SCHEMA], value[NAME]);
  if (isEnum(value)) return at('enum', value.schema, '', value.enumName);
  const kind = kindOf(value);
  if (kind === 'PgSequence') return at('sequence', value.schema, '', value.seqName);
  if (kind === 'PgPolicy' && value._linkedTable) {
    return at('policy', value._linkedTable[SCHEMA], value._linkedTable[NAME], value.name);
  }
  if (!kind || !isView(value)) return undefined;
  const [schema, ...name] = qualifiedName(value).split('.');
  return at('view', schema, name.join('.'));
}

import type { Column, HiddenColumn, HiddenReason } from '../../../../model/table.ts';
import { isZeroColumnName } from '../../../../model/zeroNames.ts';
import { isBefore } from '../../../config/installed.ts';
import type { Choice, Context, SyncedColumn } from './context.ts';
import type { DrizzleColumn } from '../schema/description.ts';
import { predictDefault } from '../columns/defaults.ts';
import { firstZeroFor, type MappedType, mapSqlType } from '../columns/sqlTypes.ts';
import { applyCasing } from '../../../../runtime/drizzle/casing.ts';

export function readColumn(
  drizzle: DrizzleColumn,
  choice: Choice,
  context: Context,
): SyncedColumn | HiddenColumn {
  const { key, sqlType, generated } = drizzle;
  const override = choice.overrides.get(key);
  const casing = drizzle.takesCasing ? choice.drizzle.casing : undefined;
  const serverName = override?.schema.serverName ?? applyCasing(drizzle.name, casing);
  const isKey = choice.drizzle.primaryKey.includes(key);
  const nullable = !drizzle.notNull && !isKey;
  const place = choice.places.column(key);
  const label = `\`${choice.key}.${key}\``;
  const hidden = (reason: HiddenReason): HiddenColumn => ({
    key,
    serverName,
    sqlType,
    nullable,
    ...(!nullable && !drizzle.default && !generated && { required: true }),
    reason,
  });
  const unsupported = (reason: string, fix: string): HiddenColumn => {
    const message = `${label} is left out: ${reason}.`;
    context.warn('unsupported-column', place ?? choice.places.table, message, fix);
    return hidden('unsupported');
  };

  if (choice.omitted.has(key)) return hidden('config');
  if (!isZeroColumnName(serverName)) {
    return unsupported(
      `Zero refuses the column name "${serverName}"`,
      serverName === '_0_version'
        ? 'Rename it in the database, as Zero keeps that name for itself.'
        : 'Give it a database name of ASCII letters, digits, `_` and `-` that starts with a letter or `_`.',
    );
  }
  const mapped = mapSqlType(drizzle);
  const type = override?.schema.type ?? mapped?.type;
  if (!type) {
    return unsupported(
      `Zero cannot sync the type ${sqlType}`,
      'Store it as a type that Zero syncs, or leave it out in the config to silence this.',
    );
  }
  const { zeroVersion } = context.options;
  if (mapped && !override && isBefore(zeroVersion, firstZeroFor(mapped.sql))) {
    return unsupported(
      `Zero syncs the type ${sqlType} from ${firstZeroFor(mapped.sql)} on, and ${zeroVersion} is installed`,
      'Upgrade Zero, or leave the column out in the config to silence this.',
    );
  }
  if (mapped && type !== mapped.type) {
    context.warn(
      'override-mismatch',
      context.config.placeOf('tables', choice.key, key),
      `${label} is overridden as ${type}, but Zero syncs ${sqlType} as ${mapped.type} and refuses a client that disagrees.`,
      `Use \`${mapped.type}()\`, or \`true\`.`,
    );
  }
  if (generated === 'stored') {
    context.note(
      'generated-column',
      place ?? choice.places.table,
      `${label} is a generated column, which syncs only from Postgres 18 on.`,
      'On an older Postgres, leave it out in the config.',
    );
  }
  if (mapped && mapped.sql.dimensions > 1) {
    context.note(
      'nested-array',
      place ?? choice.places.table,
      `${label} is an array of arrays, which Zero can read but does not write correctly.`,
      'Use jsonb if mutations write it.',
    );
  }

  const agreeing = mapped?.type === type ? mapped : undefined;
  const column: Column = {
    key: context.config.columnNames.get(choice.key)?.get(key) ?? key,
    serverName,
    type,
    sqlType,
    shape: agreeing?.shape ?? { kind: type },
    nullable,
    ...(isKey ? { optional: false } : optionality(drizzle, agreeing, context)),
    ...(override && { optional: override.schema.optional === true }),
    ...(generated && { generated }),
    ...(place && { place }),
  };
  return { drizzle, mapped: agreeing, override, column };
}

/** Zero has one flag for "may be null" and "may be left out of an insert". */
function optionality(
  { notNull, default: given, generated }: DrizzleColumn,
  mapped: MappedType | undefined,
  { options }: Context,
): Pick<Column, 'optional' | 'default'> {
  // Postgres refuses a value for these, so an insert has to be able to leave them out.
  if (generated) return { optional: true };
  if (!given) return { optional: !notNull };
  if (options.defaults === 'optional') return { optional: true };
  const predicted = mapped && predictDefault(given, mapped);
  return { optional: !notNull, ...(predicted && { default: predicted }) };
}

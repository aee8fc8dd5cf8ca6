import { kitSettingsOf } from '../../../../model/kitSettings.ts';
import { type KitValues, UNKNOWN_SPREAD } from './protocol.ts';
import type { Exported } from './runScript.ts';

/** `isGuarded` says that the config ran on past what it threw. */
export async function describeKitConfig(
  { value }: Exported,
  isGuarded: boolean,
): Promise<KitValues> {
  const exported: Record<string, unknown> = Object(await (value.default ?? value));
  // A CommonJS file that was compiled from an ES module has its default one further down.
  return kitValuesOf(Object(exported.__esModule ? exported.default : exported), isGuarded);
}

export function kitValuesOf(config: Record<string, unknown>, isGuarded = false): KitValues {
  const { casing, dialect } = config;
  const schema = [config.schema].flat();
  const values = {
    schema: schema.every((pattern) => typeof pattern === 'string') ? schema : [],
    settings: {
      ...kitSettingsOf(config),
      ...(isGuarded && mayLackMigrationSettings(config) && { isUnsure: true }),
    },
    isPostgres: !/^(mysql|sqlite|turso|singlestore|mssql)$/.test(
      typeof dialect === 'string' ? dialect : '',
    ),
  };
  if (casing === 'snake_case' || casing === 'camelCase') return { ...values, casing };
  if (isGuarded && Object.hasOwn(config, 'casing')) return { ...values, casing: 'unknown' };
  return { ...values, casing: Object.hasOwn(config, UNKNOWN_SPREAD) ? 'perhaps' : undefined };
}

/** Of a config that threw: whether that may have cost it its folder of migrations, or their table. */
function mayLackMigrationSettings(config: Record<string, unknown>): boolean {
  const has = (key: PropertyKey): boolean => Object.hasOwn(config, key);
  if (has(UNKNOWN_SPREAD) && !(has('out') && has('migrations'))) return true;
  const { out, migrations } = config;
  const history = typeof migrations === 'object' ? Object.values(migrations ?? {}) : [migrations];
  const values = [...(has('out') ? [out] : []), ...(has('migrations') ? history : [])];
  return values.some((value) => typeof value !== 'string');
}

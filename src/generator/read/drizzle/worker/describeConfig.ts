import { CONFIG_MARK } from '../../../config/schemaOptions.ts';
import type { Plugin } from '../../../../model/plugin.ts';
import { describeSchema } from './describeSchema.ts';
import type { Loaded } from './protocol.ts';
import { type Exported, members } from './runScript.ts';

/** Deeper than any option goes. It ends the copying of a value that holds itself. */
const MAX_DEPTH = 8;

export function findConfig(module: Exported): Exported | undefined {
  const found = (parent: Exported): Exported[] => {
    const exports = new Map(members(parent));
    return ['default', 'schema'].flatMap((name) => exports.get(name) ?? []);
  };
  const candidates = found(module);
  // A CommonJS file's exports lie under `default`.
  return [...candidates, ...candidates.flatMap(found)].find(isMarkedConfig) ?? candidates[0];
}

export function isMarkedConfig(config: Exported | undefined): boolean {
  return config !== undefined && Object.hasOwn(config.value, CONFIG_MARK);
}

export function describeConfig(config: Exported, plugins: Plugin[]): Loaded {
  const schema = new Map(members(config)).get('schema');
  const holdsTables = schema !== undefined && !Array.isArray(schema.value);
  const values = Object.entries(config.value)
    .filter(([key]) => key !== 'plugins' && !(key === 'schema' && holdsTables))
    .map(([key, value]) => [key, plain(value, MAX_DEPTH)]);
  return {
    config: {
      path: config.path,
      values: Object.fromEntries(values),
      pluginNames: plugins.map((plugin) =>
        typeof plugin?.name === 'string' && typeof plugin.files === 'function'
          ? plugin.name
          : undefined,
      ),
    },
    ...(holdsTables && { schema: describeSchema([schema]) }),
  };
}

/** A copy that can be sent to another thread. */
function plain(value: unknown, depth: number): unknown {
  if (typeof value === 'function' || typeof value === 'symbol') return `a ${typeof value}`;
  if (typeof value !== 'object' || value === null) return value;
  if (depth === 0) return 'an object';
  if (Array.isArray(value)) return value.map((item) => plain(item, depth - 1));
  // Zero's column builders keep their settings behind a getter.
  const isBuilder = 'schema' in value && !Object.hasOwn(value, 'schema');
  const entries = isBuilder ? [['schema', value.schema]] : Object.entries(value);
  return Object.fromEntries(entries.map(([key, item]) => [key, plain(item, depth - 1)]));
}

import type { ColumnTag } from '../../../../model/limits.ts';
import type { DrizzleColumn } from '../schema/description.ts';

/** Where a builder keeps its JSDoc limits. Drizzle hands a builder's config to its column. */
const TAGS = Symbol('limits');

interface Config {
  [TAGS]?: DrizzleColumn['tags'];
  /** Drizzle 0.x wraps a builder for each `[]`, and 1.0 counts them. */
  baseBuilder?: Builder;
  dimensions?: number;
}

interface Builder {
  config: Config;
}

/** A column builder with these limits, or a function that gives one. Anything else is left alone. */
export function limited(tags: ColumnTag[], value: unknown): unknown {
  if (typeof value === 'function') {
    return new Proxy(value, {
      apply: (helper, self, args) => limited(tags, Reflect.apply(helper, self, args)),
    });
  }
  if (!isBuilder(value)) return value;
  const dimensions = dimensionsOf(value);
  const all = [...tagsOf(value), ...tags.map((tag) => ({ ...tag, dimensions }))];
  // A copy, because another table may use the same builder without these limits.
  const copy = Object.create(Object.getPrototypeOf(value));
  return Object.assign(copy, value, { config: { ...value.config, [TAGS]: all } });
}

export function tagsOf({ config }: { config: object }): DrizzleColumn['tags'] {
  return (config as Config)[TAGS] ?? [];
}

function isBuilder(value: unknown): value is Builder {
  const { config, build, $type } = Object(value);
  return Boolean(config) && typeof build === 'function' && typeof $type === 'function';
}

function dimensionsOf({ config }: Builder): number {
  return config.baseBuilder ? dimensionsOf(config.baseBuilder) + 1 : (config.dimensions ?? 0);
}

import type { Choices, ZerogenConfig } from './defineConfig.ts';
import { CONFIG_MARK } from './schemaOptions.ts';

/** Chooses what to sync from a Drizzle schema, as drizzle-zero's helper of this name does. */
export function drizzleZeroConfig<Schema extends object>(
  schema: Schema,
  options?: Choices<NoInfer<Schema>>,
): ZerogenConfig<Schema> {
  // An exported type, so that a config compiles under `declaration`.
  return { [CONFIG_MARK]: true, ...options, schema } as ZerogenConfig<Schema>;
}

import { CONFIG_MARK, type SchemaOptions } from './schemaOptions.ts';

/** Chooses what to sync from a Drizzle schema, as drizzle-zero's helper of this name does. */
export function drizzleZeroConfig<Schema extends object>(
  schema: Schema,
  options?: SchemaOptions<NoInfer<Schema>>,
): SchemaOptions<Schema> & { readonly schema: Schema } {
  return Object.assign({ [CONFIG_MARK]: true }, options, { schema });
}

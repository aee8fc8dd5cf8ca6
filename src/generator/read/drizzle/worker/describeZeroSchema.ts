import type { ZeroSchema } from '../schema/zeroDescription.ts';
import { type Exported, members } from './runScript.ts';

/** The Zero schema among a module's exports. Of several, it is the one that is called `schema`. */
export function describeZeroSchema(module: Exported): ZeroSchema | undefined {
  const schemas = members(module).filter(
    ([, { value }]) => value.tables instanceof Object && value.relationships instanceof Object,
  );
  const found = schemas.find(([name]) => name === 'schema') ?? schemas[0];
  if (!found) return undefined;
  const [exportName, { value }] = found;
  // Through JSON, as a schema that a helper made may carry functions.
  const { tables, relationships } = value;
  return JSON.parse(JSON.stringify({ exportName, tables, relationships }));
}

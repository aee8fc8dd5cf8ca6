import { setOnInsert } from '../../model/policies.ts';
import type { Project } from '../../model/project.ts';
import type { Manifest } from './readManifest.ts';

/**
 * A manifest from before the key `postgres` calls a column required that the policy fills with
 * `set`. Left so, an update of zerogen alone would show as a change of the app.
 */
export function makeSetColumnsOptional(manifest: Manifest, { models, policies }: Project): void {
  if (manifest.postgres || !manifest.policies || !policies) return;
  for (const { key, table, mutations } of models) {
    const set = table === null ? [] : setOnInsert(policies, table);
    for (const { name, kind } of mutations) {
      const { shape } = manifest.mutations.get(`${key}.${name}`) ?? {};
      const takesNewRow = kind === 'crud' && (name === 'insert' || name === 'upsert');
      if (!takesNewRow || shape?.kind !== 'object') continue;
      for (const property of shape.properties) property.optional ||= set.includes(property.name);
    }
  }
}

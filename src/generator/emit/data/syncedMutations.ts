import type { Model } from '../../../model/app.ts';
import { block, propertyKey, type Scope, sections } from '../../../support/code.ts';
import type { SharedValidators } from './validators.ts';

export const SYNCED_MUTATIONS_NAMES = ['mutationValidators'];

/** It imports no server code, so that a form in a browser can use it. */
export function emitSyncedMutations(
  models: readonly Model[],
  validators: SharedValidators,
  scope: Scope,
): string {
  const used: string[] = [];
  const rows: string[] = [];
  const entries = models
    .filter(({ mutations }) => mutations.length > 0)
    .map(({ key, mutations }) => {
      const byName = new Map(
        mutations.map(({ name, argument }) => [name, validators.ofMutation(argument)]),
      );
      used.push(...byName.values());
      const insert = byName.get('insert');
      if (insert?.includes('(') && insert === byName.get('upsert')) {
        const row = scope.claim(`${key}Row`);
        rows.push(`const ${row} = ${insert};`);
        byName.set('insert', row).set('upsert', row);
      }
      const members = [...byName].map(([name, validator]) => `${propertyKey(name)}: ${validator}`);
      return `${propertyKey(key)}: ${block('{', members, '}')}`;
    });

  return sections(
    validators.importsFor(used),
    ...rows,
    `export const mutationValidators = ${block('{', entries, '}')};`,
  );
}

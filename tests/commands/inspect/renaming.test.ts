import { expect, test } from 'vitest';
import { createApp } from '../../support/app.ts';

const FILES = {
  'zerogen.config.ts': `export default { schema: 'schema.ts', inferRelations: true };`,
  'schema.ts': `import { pgTable, text } from 'drizzle-orm/pg-core';
    const id = () => text().primaryKey();
    export const club = pgTable('clubs', { id: id(), ownerId: text() });
    export const pass = pgTable('passes', { id: id(), holderId: text(), clubId: text().references(() => club.id, { onDelete: 'cascade' }) });`,
};

// $1 and $2 are a rule's parameters, $3 is a local, and $4 is a local of an inner block.
const POLICIES = `import { definePolicies } from 'zerogen/core';
  const holdsPass = ($1, $2) => {
    const $3 = $2?.role === 'staff';
    return !$3 ? $1.exists('passes', ($4) => $4.where('holderId', $2.id)) : $1.and();
  };
  export const policies = definePolicies({
    club: { read: holdsPass, delete: ($1, $2) => !!$2 && $2.role === 'staff' },
    pass: {
      insert: ($1, $2) => $1.cmp('holderId', $2.id),
      delete: (q, viewer) => viewer?.role === 'staff',
    },
  });`;

const QUERY = `import { serverWhere, zql } from 'zerogen/core';
  const holds = serverWhere('pass', ($1, $2) => $1.cmp('holderId', $2.id));
  const owns = serverWhere('club', ($1, $2) => $1.cmp('ownerId', $2.id));
  export const mine = () => zql.club.where(owns).related('passes', ($1) => {
    let $3 = $1.where(holds);
    { let $4 = $1; $4 = $4.limit(1); }
    return $3;
  });`;

const NAMES = [
  ['q', 'auth', 'isStaff', 'inner'],
  ['q', 'auth', 'authorized', 'authorized'],
  ['auth', 'viewer', 'user', 'auth2'],
];

test.for([
  ['src/data/policies.ts', POLICIES, ['grants-access']],
  ['src/data/queries/club.ts', QUERY, []],
] as const)('renaming and shadowing in %s change no finding', async ([file, text, expected]) => {
  const app = createApp({ files: FILES });
  for (const names of NAMES) {
    app.write({ [file]: text.replace(/\$(\d)/g, (_, at) => names[at - 1]) });
    const { diagnostics } = JSON.parse((await app.call('zerogen inspect --json --strict')).stdout);
    const failing = diagnostics.filter(({ code }) => !/index/.test(code)).map(({ code }) => code);
    expect(failing, names.join()).toEqual(expected);
  }
});

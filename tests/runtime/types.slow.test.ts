import path from 'node:path';
import { expect, test } from 'vitest';
import { createApp } from '../support/app.ts';

// Each is compiled alone, because each augments Config in its own way.
const APPS = [
  'onZero/app.tsx',
  'generated/app.ts',
  'partials/app.ts',
  'client/app.ts',
  'policies/app.ts',
  'native/app.ts',
];

test.for(APPS.flatMap((file) => ['7', '5'].map((typescript) => ({ file, typescript }))))(
  '$file has the types that it expects, on TypeScript $typescript',
  async ({ file, typescript }) => {
    const app = createApp({ from: path.join(import.meta.dirname, 'typed'), with: ['solid-js'] });
    expect(await app.typecheck([file], { typescript })).toBe('');
  },
);

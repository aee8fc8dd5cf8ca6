import path from 'node:path';
import { expect, test } from 'vitest';
import { createApp } from '../../../support/app.ts';

test('hooks, lockRow, the system and both ways to Drizzle have their types', async () => {
  const app = createApp({ from: path.join(import.meta.dirname, '../../typed') });
  expect(await app.typecheck(['policies/hooks.ts'])).toBe('');
});

import { expect, test } from 'vitest';
import { createApp } from './app.ts';

// Most compile tests expect no errors, so they rely on this.
test.for(['7', '5'])('TypeScript %s reports errors, and sees an edit', async (typescript) => {
  const app = createApp();
  const check = (text: string) => {
    app.write({ 'main.ts': `import * as v from 'valibot';\n${text}` });
    return app.typecheck(['main.ts'], { typescript });
  };
  expect(await check('export const a: number = v.string();')).toContain('error TS2322');
  expect(await check('export const a = v.string();')).toBe('');
  expect(await check('export const a = new (class { protected b = v; })();')).toContain('TS4094');
});

import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { version as installed } from 'prettier';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { TESTED_PRETTIERS } from '../../../src/generator/output/formatting/shortening.ts';
import { repository } from '../../support/app.ts';
import { sh } from '../../support/shell.ts';

const others = TESTED_PRETTIERS.filter((version) => version !== installed);
const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'zerogen-prettier-'));
const aliases = others.map((version) => `prettier-${version}@npm:prettier@${version}`);

beforeAll(() => sh(`npm install --prefix . --no-bin-links ${aliases.join(' ')}`, folder));
afterAll(() => fs.rmSync(folder, { recursive: true, force: true }));

test.for(others)('the shortcut before Prettier %s changes nothing', async (version) => {
  const PRETTIER = path.join(folder, `node_modules/prettier-${version}/index.mjs`);
  const { stdout } = await sh('vitest run output/shortening', repository, { PRETTIER });
  expect(stdout).toMatch(/Test Files +1 passed/);
});

// `npm run docs:api`
import fs from 'node:fs';
import path from 'node:path';
import { printReference } from './printReference.ts';
import { readExports } from './readExports.ts';

const root = path.join(import.meta.dirname, '../../..');
fs.writeFileSync(path.join(root, 'docs/api.md'), await printReference(readExports(root)));

import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

// ts-morph brings a compiler and its lib files. The app's `typescript` may be missing, or version 7,
// which has no API. Loading the two alone saves a third of the time that loading ts-morph takes.
const require = createRequire(createRequire(import.meta.url).resolve('ts-morph'));

let bundle: Buffer | undefined;

export function loadCompiler(): unknown {
  return require('@ts-morph/common/dist/typescript.js');
}

/** The text of a lib file such as `lib.es5.d.ts`, cut from the module that holds them all. */
export function libText(name: string): string | undefined {
  bundle ??= readFileSync(require.resolve('@ts-morph/common'));
  const entry = bundle.indexOf(`fileName: "${name}",`);
  try {
    const start = bundle.indexOf('text: "', entry) + 'text: '.length;
    if (entry !== -1)
      return JSON.parse(bundle.toString('utf8', start, bundle.indexOf('\n', start)));
  } catch {
    // A later ts-morph may lay the module out differently. Running it is slower, but always works.
  }
  const common = require('@ts-morph/common') as { getLibFiles(): Record<string, string>[] };
  return common.getLibFiles().find(({ fileName }) => fileName === name)?.text;
}

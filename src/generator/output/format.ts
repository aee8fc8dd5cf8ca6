import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type * as Prettier from 'prettier';
import { absolutePath } from '../../support/paths.ts';

/** Formats with the app's own Prettier and config, or with ours when it has none. */
export async function formatScript(root: string, file: string, text: string): Promise<string> {
  const prettier = await loadPrettier(root);
  const filepath = absolutePath(root, file);
  const config = await prettier.resolveConfig(filepath, { editorconfig: true, useCache: false });
  return prettier.format(text, { ...config, filepath });
}

async function loadPrettier(root: string): Promise<typeof Prettier> {
  let specifier = 'prettier';
  try {
    specifier = pathToFileURL(createRequire(path.join(root, 'index.js')).resolve('prettier')).href;
  } catch {
    // The app has no Prettier.
  }
  const loaded = await import(specifier);
  return loaded.default ?? loaded;
}

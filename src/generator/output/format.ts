import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type * as Prettier from 'prettier';
import { messageOf } from '../../model/diagnostic.ts';
import type { ReadLog } from '../../support/log.ts';
import { absolutePath } from '../../support/paths.ts';
import { formatShortened } from './formatting/shortening.ts';
import { usesShortcuts } from '../../support/shortcuts.ts';

/** Formats with the app's own Prettier and config, or with ours when it has none. */
export async function formatScript(
  root: string,
  file: string,
  text: string,
  log: ReadLog,
): Promise<string> {
  try {
    const prettier = await loadPrettier(root);
    const filepath = absolutePath(root, file);
    const config = await prettier.resolveConfig(filepath, { editorconfig: true, useCache: false });
    const options = { ...config, filepath };
    const mayShorten = file.endsWith('.ts') && usesShortcuts();
    const quick = mayShorten ? await formatShortened(prettier, text, options) : undefined;
    return quick ?? (await prettier.format(text, options));
  } catch (error) {
    // A production install lacks shared configs and plugins, and still needs the output.
    const reason = messageOf(error)
      .replace(/ imported from .*/, '')
      .replace(/[.:]?$/, '.');
    log.report({
      severity: 'warning',
      code: 'not-formatted',
      message: `The output is not formatted, as Prettier failed: ${reason}`,
      fix: 'Correct the Prettier config and install what it names, or leave out `--format`.',
    });
    return text;
  }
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

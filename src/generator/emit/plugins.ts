import { posix } from 'node:path';
import type { Options } from '../config/options.ts';
import { messageOf, type ProjectPath } from '../../model/diagnostic.ts';
import type { Plugin } from '../../model/plugin.ts';
import type { Project } from '../../model/project.ts';
import type { ReadLog } from '../../support/log.ts';
import { compareText } from '../../support/text.ts';
import { isPluginFileName, PLUGIN_RECORD } from '../../model/generatedFiles.ts';

/** Adds the plugins' files to `files`. */
export async function addPluginFiles(
  files: Map<ProjectPath, string>,
  plugins: readonly Plugin[],
  project: Project,
  { pluginDir }: Options,
  log: ReadLog,
): Promise<void> {
  const record = posix.join(pluginDir, PLUGIN_RECORD);
  // Lower case, since most file systems do not tell `Types.ts` from `types.ts`.
  const taken = new Set([record, ...files.keys()].map((file) => file.toLowerCase()));
  const names: string[] = [];

  for (const plugin of plugins) {
    const fail = (problem: string, fix: string): void =>
      log.report({
        severity: 'error',
        code: 'plugin-failed',
        message: `The plugin \`${plugin.name}\` ${problem}`,
        fix,
      });
    let made: unknown;
    try {
      made = await plugin.files(project);
    } catch (error) {
      fail(`failed: ${messageOf(error)}`, 'Mend its `files` function, or remove the plugin.');
      continue;
    }
    if (typeof made !== 'object' || made === null || Array.isArray(made)) {
      fail('returned no files.', "Return an object such as `{ 'name.ts': text }`.");
      continue;
    }
    for (const [name, text] of made instanceof Map ? made : Object.entries(made)) {
      const file = posix.join(pluginDir, String(name));
      if (!isPluginFileName(name)) {
        fail(`names \`${name}\`, which is not inside ${pluginDir}.`, 'Use a plain relative name.');
      } else if ([...taken].some((other) => overlap(file.toLowerCase(), other))) {
        fail(`names \`${name}\`, which is already generated.`, 'Choose another file name.');
      } else if (typeof text !== 'string') {
        fail(`gives no text for \`${name}\`.`, "Return each file's content as a string.");
      } else {
        taken.add(file.toLowerCase());
        names.push(name);
        files.set(file, text);
      }
    }
  }
  if (names.length > 0) {
    files.set(record, `${JSON.stringify({ files: names.sort(compareText) }, null, 2)}\n`);
  }
}

/** A path cannot be a file and a folder at once. */
function overlap(a: string, b: string): boolean {
  return `${a}/`.startsWith(`${b}/`) || b.startsWith(`${a}/`);
}

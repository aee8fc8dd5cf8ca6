import { posix } from 'node:path';
import type { ProjectPath } from '../../model/diagnostic.ts';
import type { ReadLog } from '../../support/log.ts';
import { absolutePath } from '../../support/paths.ts';
import { isFile, readSourceText } from '../../support/sourceText.ts';

const NAMES = ['ts', 'mts', 'js', 'mjs'].map((extension) => `on-zero.config.${extension}`);

const COMMENT_OR_FORMAT = /\/\/.*|\/\*[^]*?\*\/|[\s'"`,]/g;

/** What a data folder is without a config. */
const PLAIN = /instances:\{(?:default:\{dir:\.\/?\})?\}|defineConfig\((?:\{\})?\)/;

/** on-zero takes the path of its config for that of the data folder, which holds it. */
export function dataDirAt(given: ProjectPath): ProjectPath {
  return NAMES.includes(posix.basename(given)) ? posix.dirname(given) : given;
}

/** An instance's folder, scope and tables decide what a client gets, so none may be ignored. */
export function refuseInstances(root: string, dataDir: ProjectPath, log: ReadLog): void {
  for (const file of NAMES.map((name) => posix.join(dataDir, name))) {
    const absolute = absolutePath(root, file);
    log.files.add(absolute);
    if (!isFile(absolute)) continue;
    if (PLAIN.test(readSourceText(absolute).replace(COMMENT_OR_FORMAT, ''))) continue;
    log.report({
      severity: 'error',
      code: 'several-instances',
      place: { file },
      message:
        'Several instances are not supported, and nor is one with a name, folder, scope or support tables of its own.',
      fix: `Move every instance's namespaces directly into ${dataDir}, and delete this file. One client then serves them all.`,
    });
  }
}

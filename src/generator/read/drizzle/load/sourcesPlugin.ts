import path from 'node:path';
import type { Loader, Plugin } from 'esbuild';
import type { Diagnostic } from '../../../../model/diagnostic.ts';
import { fileError } from '../../../../support/fileError.ts';
import { isPackagePath } from '../../../../support/packages.ts';
import {
  oversizeError,
  readSourceText,
  warnOfLostCharacters,
} from '../../../../support/sourceText.ts';
import { HOST } from '../worker/protocol.ts';
import type { Inputs } from './inputs.ts';
import { numberTypeCalls } from './typeCalls.ts';

const IMPORT_META = '__importMeta';

/** In a bundle these would all be the bundle's, so each file that uses them gets its own. */
export const PER_FILE_GLOBALS = {
  'import.meta': IMPORT_META,
  __dirname: `${IMPORT_META}.dirname`,
  __filename: `${IMPORT_META}.filename`,
};

const USES_PER_FILE_GLOBAL = /import\s*\.\s*meta|__dirname|__filename/;

/** Reads each bundled file but the `skipped`. `problems` gets those that cannot be read. */
export function sourcesPlugin(
  inputs: Inputs,
  skipped: Set<string>,
  problems: Diagnostic[],
): Plugin {
  return {
    name: 'sources',
    setup(build): void {
      build.onLoad({ filter: /./, namespace: 'file' }, ({ path: file }) => {
        if (!isPackagePath(file)) inputs.log.files.add(file);
        const text = textOrProblem(inputs.root, file);
        if (typeof text !== 'string') problems.push(text);
        if (typeof text !== 'string' || skipped.has(file)) {
          return { contents: 'module.exports = {};' };
        }
        const loader = loaderOf(file);
        if (loader === 'json' || loader === 'text') return { contents: text, loader };

        inputs.texts.set(file, text);
        if (!isPackagePath(file)) warnOfLostCharacters(inputs.root, file, text, inputs.log);
        if (/\.\$type\(\)/.test(text)) inputs.hasCompiledColumns = true;
        const code = numberTypeCalls(file, text, inputs.typeCalls).replace(/^#!/, '//');
        return { contents: prefixOf(file, text) + code, loader };
      });
    },
  };
}

/** Thrown inside a plugin, an error would be placed in esbuild's own source. */
function textOrProblem(root: string, file: string): string | Diagnostic {
  try {
    return oversizeError(root, file) ?? readSourceText(file);
  } catch (error) {
    const problem = fileError(root, error);
    if (!problem) throw error;
    return problem;
  }
}

/** It shares the file's first line, so that line numbers hold. */
export function prefixOf(file: string, text: string): string {
  if (!USES_PER_FILE_GLOBAL.test(text)) return '';
  return `const ${IMPORT_META} = ${HOST}.importMeta(${JSON.stringify(file)});`;
}

function loaderOf(file: string): Loader {
  const extension = path.extname(file);
  if (/^\.[cm]?ts$/.test(extension)) return 'ts';
  if (/^\.[cm]?jsx?$/.test(extension)) return 'jsx';
  if (extension === '.tsx') return 'tsx';
  return extension === '.json' ? 'json' : 'text';
}

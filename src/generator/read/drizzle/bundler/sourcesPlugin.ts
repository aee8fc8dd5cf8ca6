import path from 'node:path';
import type { Loader, Plugin } from 'esbuild';
import type { Diagnostic } from '../../../../model/diagnostic.ts';
import { fileError } from '../../../../support/fileError.ts';
import { isPackagePath } from '../../../../support/packages.ts';
import { encodingError } from '../../../../support/encodingError.ts';
import { readSourceText } from '../../../../support/sourceText.ts';
import { HOST } from '../worker/protocol.ts';
import { compileDecorators } from './decorators.ts';
import type { Sources, Target } from './target.ts';

const IMPORT_META = '__importMeta';

/** In a bundle these would all be the bundle's, so each file that uses them gets its own. */
export const PER_FILE_GLOBALS = {
  'import.meta': IMPORT_META,
  __dirname: `${IMPORT_META}.dirname`,
  __filename: `${IMPORT_META}.filename`,
};

const USES_PER_FILE_GLOBAL = /import\s*\.\s*meta|__dirname|__filename/;

/** With these, Vite gives something else than what a script exports. */
const VITE_QUERY = /^\?(url|worker|sharedworker)\b/;

/** Any other file is an asset, such as an image. */
const HOLDS_VALUES = /\.([cm]?[jt]sx?|json|sql|txt|csv)$/;

/** Reads each bundled file. `problems` gets those that cannot be read. */
export function sourcesPlugin(
  target: Target,
  sources: Sources,
  problems: Diagnostic[],
  skipped: Set<string> | undefined,
): Plugin {
  return {
    name: 'sources',
    setup(build): void {
      build.onLoad({ filter: /./, namespace: 'file' }, async ({ path: file, suffix }) => {
        if (!isPackagePath(file)) sources.log.files.add(file);
        const text = textOrProblem(sources.root, file, target);
        if (typeof text !== 'string') problems.push(text);
        if (typeof text !== 'string' || skipped?.has(file)) {
          return { contents: 'module.exports = {};' };
        }
        const loader = suffix === '?raw' ? 'text' : loaderOf(file);
        if (loader !== 'text' && VITE_QUERY.test(suffix)) {
          const name = JSON.stringify(path.basename(file) + suffix);
          return { contents: `export default ${HOST}.ofVite(${name});` };
        }
        // As a script, it may have comments.
        if (loader === 'json' && target.isLenient) return { contents: `module.exports = ${text}` };
        if (loader === 'json' || loader === 'text') return { contents: text, loader };

        sources.texts.set(file, text);
        const rewritten = (await target.rewrite?.(file, text)) ?? text;
        const code = prefixOf(file, text) + rewritten.replace(/^#!/, '//');
        const compiled =
          (loader === 'ts' || loader === 'tsx') &&
          (await compileDecorators({ file, code, loader }, sources.tsconfigs, build));
        return compiled || { contents: code, loader };
      });
    },
  };
}

/** Thrown inside a plugin, an error would be placed in esbuild's own source. */
function textOrProblem(root: string, file: string, target: Target): string | Diagnostic {
  try {
    const text = target.refusal?.(file) ?? readSourceText(file);
    if (typeof text !== 'string' || isPackagePath(file) || !HOLDS_VALUES.test(file)) return text;
    return encodingError(root, file, text) ?? text;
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

import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import type { BuildFailure, Message } from 'esbuild';
import { PER_FILE_GLOBALS } from '../../../generator/read/drizzle/load/sourcesPlugin.ts';
import type { Options } from '../../../generator/config/options.ts';
import type { Diagnostic } from '../../../model/diagnostic.ts';
import { absolutePath, projectPath } from '../../../support/paths.ts';
import { Problem } from '../base/problem.ts';
import { importsPlugin } from './importsPlugin.ts';

export interface Bundle {
  /** Its name holds a hash of its code. */
  file: string;
  exports: string[];
  importsPackages: boolean;
}

const REQUIRE = `import { createRequire as __createRequire } from 'node:module'; const require = __createRequire(import.meta.url);`;

/** Joins the app's code into files that Node can import. */
export class Bundler {
  readonly #options: Options;
  readonly #folder: string;
  readonly #inputs: Set<string>;

  /** `inputs` gets every file that was read, also by a bundle that failed. */
  constructor(options: Options, folder: string, inputs: Set<string>) {
    this.#options = options;
    this.#folder = folder;
    this.#inputs = inputs;
  }

  async bundle(name: string, lines: string[]): Promise<Bundle> {
    const esbuild: typeof import('esbuild') = createRequire(import.meta.url)('esbuild');
    const { root, packageName, tsconfig } = this.#options;
    const built = await esbuild
      .build({
        stdin: { contents: lines.join('\n'), resolveDir: root },
        absWorkingDir: root,
        outfile: path.join(this.#folder, `${name}.mjs`),
        tsconfig: tsconfig && absolutePath(root, tsconfig),
        bundle: true,
        write: false,
        metafile: true,
        sourcemap: 'inline',
        sourcesContent: false,
        format: 'esm',
        platform: 'node',
        target: 'node22',
        jsx: 'automatic',
        keepNames: true,
        banner: { js: REQUIRE },
        define: PER_FILE_GLOBALS,
        logLevel: 'silent',
        plugins: [importsPlugin(root, packageName, this.#inputs)],
      })
      .catch((failure: Partial<BuildFailure>) => {
        if (!failure.errors) throw failure;
        throw new Problem(...failure.errors.map((error) => buildError(error, root)));
      });
    const { text } = built.outputFiles[0]!;
    const { exports, imports } = Object.values(built.metafile.outputs)[0]!;
    const hash = createHash('sha256').update(text).digest('hex').slice(0, 16);
    const file = path.join(this.#folder, `${name}-${hash}.mjs`);
    fs.mkdirSync(this.#folder, { recursive: true });
    if (!fs.existsSync(file)) fs.writeFileSync(file, text);
    const isPackage = (it: { path: string }): boolean => !/^(?:node:|<)/.test(it.path);
    return { file, exports, importsPackages: imports.some(isPackage) };
  }
}

function buildError({ text, location }: Message, root: string): Omit<Diagnostic, 'severity'> {
  const isOwn = location && location.file !== '<stdin>';
  return {
    code: 'bundle-failed',
    ...(isOwn && {
      place: {
        file: projectPath(root, location.file),
        line: location.line,
        column: location.column + 1,
      },
    }),
    message: `${text.replace(/\.$/, '')}.`,
    fix: 'Correct it, or install what it imports: `zerogen dev` has to run this file.',
  };
}

import { posix } from 'node:path';
import type { ProjectPath } from '../../../model/diagnostic.ts';
import { Values } from '../app/syntax/values.ts';
import { ts } from '../compiler/ts.ts';

/**
 * Follows names among these files alone, which may be those of an older commit and so not on the
 * disk. What comes from anywhere else is `imported`.
 */
export function nativeValues(texts: [ProjectPath, string][]): {
  values: Values;
  files: ts.SourceFile[];
} {
  const files = new Map(
    texts.map(([file, text]) => [
      file,
      ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true),
    ]),
  );
  const names = [...files.keys()];
  const options = { allowJs: true, noLib: true, types: [], module: ts.ModuleKind.Preserve };
  const program = ts.createProgram(names, options, {
    ...ts.createCompilerHost(options),
    getCurrentDirectory: () => '/',
    getSourceFile: (name) => files.get(name),
    fileExists: (name) => files.has(name),
    readFile: () => undefined,
    resolveModuleNameLiterals: (literals, _path, _reference, _options, { fileName }) =>
      literals.map(({ text }) => {
        const file = moduleOf(text, fileName, names);
        const found = file && { resolvedFileName: file, extension: posix.extname(file) };
        return { resolvedModule: found || undefined };
      }),
  });
  return { values: new Values(program.getTypeChecker(), []), files: [...files.values()] };
}

/** An alias such as `@/zero/issues` is matched by the end of the path, if only one file has it. */
function moduleOf(specifier: string, from: string, files: string[]): string | undefined {
  const stem = (file: string): string =>
    file.replace(/\.[cm]?[jt]sx?$/, '').replace(/\/index$/, '');
  const isRelative = specifier.startsWith('.');
  const wanted = stem(
    isRelative ? posix.join(from, '..', specifier) : specifier.replace(/^[@~#$]\w*\/|^[@~#]/, ''),
  );
  const matches = files.filter((file) =>
    isRelative ? stem(file) === wanted : `/${stem(file)}`.endsWith(`/${wanted}`),
  );
  return matches.length === 1 && !specifier.startsWith('@rocicorp/') ? matches[0] : undefined;
}

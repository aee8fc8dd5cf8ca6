import { createRequire } from 'node:module';
import path from 'node:path';
import type { SourceFile } from 'typescript-5';

const ts: typeof import('typescript-5') = createRequire(import.meta.url)('typescript-5');

const INSTALLED = path.resolve(import.meta.dirname, '../../node_modules').replaceAll('\\', '/');
const registry = ts.createDocumentRegistry();
const parsed = new Map<string, SourceFile>();

/** The errors of `tsc -p`, without parsing the installed declarations anew for each call. */
export function checkWithTypeScript5(tsconfig: string): string {
  const root = path.dirname(tsconfig);
  const config = ts.getParsedCommandLineOfConfigFile(tsconfig, undefined, {
    ...ts.sys,
    getCurrentDirectory: () => root,
    onUnRecoverableConfigFileDiagnostic({ messageText }) {
      throw new Error(ts.flattenDiagnosticMessageText(messageText, '\n'));
    },
  })!;
  const host = ts.createCompilerHost(config.options);
  host.getCurrentDirectory = () => root;
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeErrors;

  const { getSourceFile } = host;
  const settings = registry.getKeyForCompilationSettings(config.options);
  host.getSourceFile = (file, how, ...rest) => {
    if (!file.startsWith(INSTALLED)) return getSourceFile(file, how, ...rest);
    const key = [settings, typeof how === 'object' && how.impliedNodeFormat, file].join('\0');
    if (!parsed.has(key)) parsed.set(key, getSourceFile(file, how, ...rest)!);
    return parsed.get(key);
  };

  const program = ts.createProgram({
    rootNames: config.fileNames,
    options: config.options,
    configFileParsingDiagnostics: ts.getConfigFileParsingDiagnostics(config),
    host,
  });
  return ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), host);
}

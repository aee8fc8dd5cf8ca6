import { createRequire } from 'node:module';
import path from 'node:path';

const ts: typeof import('typescript-5') = createRequire(import.meta.url)('typescript-5');

/** The language service that editors use, on the project of a tsconfig. `‸` marks a place in a text. */
export function openEditor(root: string) {
  const config = ts.getParsedCommandLineOfConfigFile(path.join(root, 'tsconfig.json'), undefined, {
    ...ts.sys,
    onUnRecoverableConfigFileDiagnostic() {},
  })!;
  const open = new Map<string, { text: string; version: number }>();
  const read = (file: string) => open.get(file)?.text ?? ts.sys.readFile(file);
  const service = ts.createLanguageService({
    ...ts.sys,
    useCaseSensitiveFileNames: () => true,
    getCurrentDirectory: () => root,
    getCompilationSettings: () => config.options,
    getDefaultLibFileName: ts.getDefaultLibFilePath,
    getScriptFileNames: () => [...new Set([...config.fileNames, ...open.keys()])],
    getScriptVersion: (file) => String(open.get(file)?.version ?? 0),
    getScriptSnapshot(file) {
      const text = read(file);
      return text === undefined ? undefined : ts.ScriptSnapshot.fromString(text);
    },
  });

  function type(name: string, marked: string): [file: string, at: number] {
    const file = path.join(root, name);
    open.set(file, { text: marked.replace('‸', ''), version: (open.get(file)?.version ?? 0) + 1 });
    return [file, marked.indexOf('‸')];
  }

  return {
    hover: (name: string, marked: string) =>
      ts.displayPartsToString(service.getQuickInfoAtPosition(...type(name, marked))?.displayParts),
    /** Each place as its file, and the text of its line. */
    definitions: (name: string, marked: string) =>
      service.getDefinitionAtPosition(...type(name, marked))?.map(({ fileName, textSpan }) => {
        const text = read(fileName)!;
        const line = text.slice(text.lastIndexOf('\n', textSpan.start) + 1).split('\n')[0];
        return `${path.relative(root, fileName)}: ${line.trim()}`;
      }),
    completions: (name: string, marked: string) =>
      service.getCompletionsAtPosition(...type(name, marked), {})?.entries.map((it) => it.name),
    errors: (name: string, text: string) =>
      service
        .getSemanticDiagnostics(type(name, text)[0])
        .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n')),
  };
}

import { ReadLog } from '../../../support/log.ts';
import { createProgram, type ProgramRequest } from './program.ts';
import { SourceFiles } from './sourceFiles.ts';
import type { ts } from './ts.ts';
import { usesShortcuts } from '../../../support/shortcuts.ts';

export type { ProgramRequest };

/** One for a whole watch session: programs share the files that did not change. */
export interface Compiler {
  /**
   * The fast way to read types. `read` first gets a lean program: no DOM, no ambient types, and
   * none of `skipPackages`. If it reports a type that is not found, what it logged is dropped and
   * it runs again on the whole program. So it must report to the `log` that it is given, and have
   * no other effect.
   */
  withProgram<T>(request: ProgramRequest, read: (program: ts.Program, log: ReadLog) => T): T;
  /** The whole program, as the app's own compiler sees it. Several times slower to make. */
  program(request: ProgramRequest): ts.Program;
}

export function createCompiler(): Compiler {
  const caches = { sources: new SourceFiles(), resolutions: new WeakMap(), libParts: new Map() };
  return {
    withProgram(request, read) {
      // A look at the app's own files alone decides which types are imported, so it is no shortcut.
      if (!usesShortcuts() && !request.baseLib) {
        return read(createProgram(request, caches, 'whole'), request.log);
      }
      const log = new ReadLog();
      const result = read(createProgram({ ...request, log }, caches, 'lean'), log);
      request.log.addInputsOf(log);
      if (log.diagnostics.some(({ code }) => code === 'unresolved-type')) {
        return read(createProgram(request, caches, 'whole'), request.log);
      }
      for (const diagnostic of log.diagnostics) request.log.report(diagnostic);
      return result;
    },
    program: (request) => createProgram(request, caches, 'whole'),
  };
}

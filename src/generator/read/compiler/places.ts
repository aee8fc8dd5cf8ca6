import type { Diagnostic, Place } from '../../../model/diagnostic.ts';
import { projectPath } from '../../../support/paths.ts';
import { ts } from './ts.ts';

export function placeIn(root: string, file: ts.SourceFile, position: number): Place {
  const { line, character } = file.getLineAndCharacterOfPosition(position);
  return { file: projectPath(root, file.fileName), line: line + 1, column: character + 1 };
}

/** A file's first syntax error, if it has any. The later ones mostly follow from it. */
export function syntaxError(
  root: string,
  program: ts.Program,
  file: ts.SourceFile,
): Diagnostic | undefined {
  const [first] = program.getSyntacticDiagnostics(file);
  if (!first) return undefined;
  return {
    severity: 'error',
    code: 'syntax-error',
    place: placeIn(root, file, first.start),
    message: `This file cannot be parsed: ${ts.flattenDiagnosticMessageText(first.messageText, ' ')}`,
    fix: 'Correct the syntax.',
  };
}

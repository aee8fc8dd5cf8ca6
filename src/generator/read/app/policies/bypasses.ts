import type { Bypass } from '../../../../model/policies.ts';
import { isPackagePath } from '../../../../support/packages.ts';
import { compareText } from '../../../../support/text.ts';
import { ts } from '../../compiler/ts.ts';
import type { AppReading } from '../reading/reading.ts';
import { bypassAt } from '../syntax/effects.ts';

/** Each use of `unchecked` and of raw SQL, in the data folder and in the code that it imports. */
export function findBypasses(reading: AppReading): Bypass[] {
  const files = reading.program
    .getSourceFiles()
    .filter((file) => !file.isDeclarationFile && !isPackagePath(file.fileName));
  // Another file may hand it on under another name.
  if (!files.some(({ text }) => /\b(?:unchecked|dbTransaction)\b/.test(text))) return [];

  const found: Bypass[] = [];
  const visit = (node: ts.Node): void => {
    if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node) || ts.isTypeNode(node)) return;
    const kind = bypassAt(reading.values, node);
    if (kind) found.push({ kind, place: reading.placeOf(node) });
    else ts.forEachChild(node, visit);
  };
  files.forEach(visit);
  return found.sort((a, b) => compareText(a.place.file, b.place.file));
}

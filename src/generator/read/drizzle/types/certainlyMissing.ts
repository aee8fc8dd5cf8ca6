import { isBuiltin } from 'node:module';
import { starExports } from '../../app/syntax/modules.ts';
import type { GlobalTexts } from '../../compiler/globalTexts.ts';
import type { ts } from '../../compiler/ts.ts';
import { type Flaw, leftmost } from '../../types/flaws.ts';
import { importedFrom } from '../../types/missingNames.ts';
import { authorOf } from '../../types/typeFacts.ts';
import type { SkippedPackages } from './skippedPackages.ts';

/**
 * The names that a type lacks, if no fuller program could find them. Reading Drizzle's, the DOM's
 * and Node's declarations only to say so takes three times as long as a good run.
 */
export function certainlyMissing(
  flaws: Flaw[],
  program: ts.Program,
  packages: SkippedPackages,
  globals: GlobalTexts,
): ts.Node[] {
  if (flaws.some(({ kind }) => kind === 'syntax')) return [];
  const checker = program.getTypeChecker();
  const names = flaws
    .filter(({ kind }) => kind === 'type')
    .map(({ node }) => ({ node, from: importedFrom(node, checker) }))
    .filter(({ from }) => !from || !packages.has(from.literal));

  const isSure = ({ node, from }: (typeof names)[number]): boolean => {
    if (authorOf(node, program) !== 'app') return false;
    const symbol = checker.getSymbolAtLocation(leftmost(node));
    if (!from) {
      return !symbol?.declarations?.length && !globals.mayDeclareName(leftmost(node).getText());
    }
    if (!from.found) return !isBuiltin(from.specifier) && !globals.mayDeclareModule(from.specifier);
    // A module that has the name may pass it on from a package.
    const imported = symbol && checker.getImmediateAliasedSymbol(symbol);
    return !imported?.declarations?.length && isWhole(checker.getSymbolAtLocation(from.literal)!);
  };
  const isWhole = (start: ts.Symbol): boolean => {
    const modules = new Set([start]);
    for (const module of modules) {
      for (const { specifier } of starExports(module)) {
        const target = checker.getSymbolAtLocation(specifier);
        if (!target) return false;
        modules.add(target);
      }
    }
    return start.declarations!.every((it) => it === it.getSourceFile());
  };
  return names.every(isSure) ? names.map(({ node }) => node) : [];
}

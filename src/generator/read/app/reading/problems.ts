import { ts } from '../../compiler/ts.ts';
import { wireNameProblem } from './dataFolder.ts';
import { linkOf } from '../syntax/modules.ts';
import type { AppReading } from './reading.ts';
import type { Value } from '../syntax/values.ts';

/** For something that clients may be able to call, while nothing says what it takes. */
export function reportOpaque(reading: AppReading, value: Value, subject: string): undefined {
  reading.reach.unresolved = true;
  const link = linkOf(value.node);
  if (link) {
    const { name = '*', specifier } = link;
    const isFound = reading.checker.getSymbolAtLocation(specifier) !== undefined;
    return reading.error(value.node, {
      code: 'missing-module',
      message: isFound
        ? `${specifier.getText()} has no typed export \`${name}\`, so ${subject} cannot be read.`
        : `${specifier.getText()} cannot be found, so ${subject} cannot be read.`,
      fix: 'Correct the import, or install the package and its types.',
    });
  }
  return reading.error(value.trail[0], {
    code: 'opaque-value',
    message: `Neither the code nor the type of ${subject} says what it holds, so it cannot be validated.`,
    fix: 'Write it out here, or give it an exact type.',
  });
}

export function isUsableName(reading: AppReading, name: string, node: ts.Node): boolean {
  const problem = wireNameProblem(name);
  if (problem) {
    reading.error(node, {
      code: 'unusable-name',
      message: `\`${name}\` cannot name a query or a mutation, because ${problem}.`,
      fix: 'Rename it.',
    });
  }
  return !problem;
}

import { ts } from '../../compiler/ts.ts';
import { TOO_DEEP } from '../../types/problems.ts';
import { authorOf, targetOf } from '../../types/typeFacts.ts';
import type { AppReading } from './reading.ts';

/** For when the checker has run out of stack: names the longest chain of aliases, if one is long. */
export function reportLongChain(reading: AppReading): boolean {
  const { program, checker } = reading;
  const aliases = program
    .getSourceFiles()
    .filter((file) => authorOf(file, program) === 'app')
    .flatMap(({ statements }) => statements.filter(ts.isTypeAliasDeclaration));
  const usedBy = (node: ts.Node): ts.Node[] => {
    const found = ts.isTypeReferenceNode(node) ? targetOf(node.typeName, checker) : undefined;
    const used: ts.Node[] = [...(found?.declarations ?? [])];
    ts.forEachChild(node, (child) => {
      used.push(...usedBy(child));
    });
    return used;
  };
  const uses = new Map(aliases.map((alias) => [alias, new Set(usedBy(alias.type))]));

  // Each round keeps the aliases whose chain is longer by one.
  let long = aliases;
  for (let depth = 0; depth < 64; depth++) {
    const next = new Set<ts.Node>(long);
    long = long.filter((alias) => [...uses.get(alias)!].some((it) => it !== alias && next.has(it)));
  }
  const start = long.find((alias) => !long.some((other) => uses.get(other)!.has(alias)));
  if (!start) return false;
  const { code, is, fix } = TOO_DEEP;
  reading.error(start, { code, message: `The type \`${start.name.text}\` ${is}.`, fix });
  return true;
}

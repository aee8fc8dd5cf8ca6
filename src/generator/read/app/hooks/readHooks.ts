import type { WriteHooks } from '../../../../model/writeHooks.ts';
import { forwardSlashes } from '../../../../support/paths.ts';
import { compareText, listOf } from '../../../../support/text.ts';
import { ts } from '../../compiler/ts.ts';
import { knownExports } from '../namespaces/exports.ts';
import type { AppReading } from '../reading/reading.ts';
import { contains } from '../syntax/syntax.ts';
import type { Member, Value } from '../syntax/values.ts';

/** Undefined when the file holds something else, as it may in an app that has no hooks. */
export function hooksSource(reading: AppReading, path: string): ts.SourceFile | undefined {
  const source = reading.sourceFile(forwardSlashes(path));
  if (!source) return undefined;
  const exported = knownExports(reading, source).get('writeHooks');
  const isDefined = exported && reading.values.members(exported).some(isDefinedBy(reading));
  return isDefined || contains(source, (node) => isDefinition(reading, node)) ? source : undefined;
}

/** `tables` is unset where only running a hand-written schema would tell them. */
export function readHooks(
  reading: AppReading,
  source: ts.SourceFile,
  tables: string[] | undefined,
): WriteHooks {
  const exported = knownExports(reading, source).get('writeHooks');
  const { file } = reading.placeOf(source);
  if (!reading.parses(source)) return { file, hooks: [], partial: true };
  if (!exported) {
    reading.error(source, {
      code: 'hooks-not-exported',
      message: 'This calls `defineWriteHooks`, but has no export called `writeHooks`.',
      fix: 'Write `export const writeHooks = defineWriteHooks({ ... })`.',
    });
    return { file, hooks: [], partial: true };
  }
  const members = opened(reading, exported, new Set());
  const hooks = new Map<string, WriteHooks['hooks'][number]>();
  for (const { name, value } of members) {
    if (name === undefined) continue;
    hooks.set(name, { table: name, place: reading.placeOf(value.trail[0]) });
    if (!tables || tables.includes(name)) continue;
    reading.error(value.trail[0], {
      code: 'unknown-table',
      message: `This write hook is for \`${name}\`, which is no synced table.`,
      fix: `Use one of ${listOf(tables, 8)}.`,
    });
  }
  return {
    file,
    hooks: [...hooks.values()].sort((a, b) => compareText(a.table, b.table)),
    ...(members.some(({ name }) => name === undefined) && { partial: true }),
  };
}

function isDefinition({ values }: AppReading, node: ts.Node): node is ts.CallExpression {
  return ts.isCallExpression(node) && values.of(node.expression).library === 'defineWriteHooks';
}

function isDefinedBy(reading: AppReading): (member: Member) => boolean {
  return ({ name, value }) => name === undefined && isDefinition(reading, value.node);
}

/** The tables inside each call of `defineWriteHooks`, of which spreads may gather several. */
function opened(reading: AppReading, all: Value, seen: ReadonlySet<ts.Node>): Member[] {
  return reading.values.members(all).flatMap((member) => {
    const { node } = member.value;
    if (seen.has(node) || !isDefinedBy(reading)(member)) return [member];
    const [argument = node] = (node as ts.CallExpression).arguments;
    return opened(reading, reading.values.of(argument), new Set(seen).add(node));
  });
}

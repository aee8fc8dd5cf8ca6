import {
  isPolicyOperation,
  POLICY_OPERATIONS,
  type Policies,
  type TablePolicy,
} from '../../../../model/policies.ts';
import { forwardSlashes } from '../../../../support/paths.ts';
import { compareText } from '../../../../support/text.ts';
import { ts } from '../../compiler/ts.ts';
import { knownExports } from '../namespaces/exports.ts';
import type { AppReading } from '../reading/reading.ts';
import { contains, hasPublicTag, isFunctionNode } from '../syntax/syntax.ts';
import type { Member, Value } from '../syntax/values.ts';
import { listedMembers, readGrants, warnUnreadable } from './grants.ts';

/** Undefined when the file holds something else, as it may in an app that has no policies. */
export function readPolicies(reading: AppReading, path: string): Policies | undefined {
  const source = reading.sourceFile(forwardSlashes(path));
  if (!source) return undefined;
  const { file } = reading.placeOf(source);
  if (!reading.parses(source)) return { file, tables: [], partial: true, bypasses: [] };

  const { values } = reading;
  const isDefinition = (node: ts.Node): boolean =>
    ts.isCallExpression(node) && values.of(node.expression).library === 'definePolicies';
  const exported = knownExports(reading, source).get('policies');
  const isDefinedHere = contains(source, isDefinition);
  if (!exported) {
    if (!isDefinedHere) return undefined;
    reading.error(source, {
      code: 'policies-not-exported',
      message: 'This calls `definePolicies`, but has no export called `policies`.',
      fix: 'Write `export const policies = definePolicies({ ... })`.',
    });
    return { file, tables: [], partial: true, bypasses: [] };
  }

  const isDefined = values.members(exported).some(({ value }) => isDefinition(value.node));
  if (!isDefined) {
    const counts = isDefinedHere || hasPolicyForm(reading, exported);
    const effect = counts ? 'clients may not know of them' : 'this app counts as having none';
    if (counts || !isPlainlyOther(exported)) {
      reading.warn(exported.trail[0], {
        code: 'plain-policies',
        message: `\`policies\` is not made by \`definePolicies\`, so ${effect}.`,
        fix: 'Wrap it in `definePolicies`. If it is something else, rename it or this file.',
      });
    }
    if (!counts) return undefined;
  }

  const members = opened(reading, exported, isDefinition);
  const unlisted = members.findLastIndex(({ name }) => name === undefined);
  if (unlisted >= 0) warnUnreadable(reading, members[unlisted]!.value, 'Which tables this adds');
  const tables = new Map<string, TablePolicy>();
  for (const { name, value } of members) {
    if (name === undefined) continue;
    tables.set(name, { table: name, ...readTablePolicy(reading, name, value) });
  }
  return {
    file,
    tables: [...tables.values()].sort((a, b) => compareText(a.table, b.table)),
    ...(unlisted >= 0 && { partial: true }),
    bypasses: [],
  };
}

/** The tables inside each call of `definePolicies`, of which spreads may gather several. */
function opened(
  reading: AppReading,
  all: Value,
  isDefinition: (node: ts.Node) => boolean,
  seen = new Set<ts.Node>(),
): Member[] {
  return reading.values.members(all).flatMap((member) => {
    const { node } = member.value;
    if (member.name !== undefined || seen.has(node) || !isDefinition(node)) return [member];
    const [argument = node] = (node as ts.CallExpression).arguments;
    return opened(reading, reading.values.of(argument), isDefinition, new Set(seen).add(node));
  });
}

function readTablePolicy(
  reading: AppReading,
  table: string,
  value: Value,
): Omit<TablePolicy, 'table'> {
  const members = listedMembers(reading, value);
  if (!members) {
    warnUnreadable(reading, value, `The policy of \`${table}\``);
    return { grants: null };
  }
  const isPublic = hasPublicTag(value.trail);
  const sites = [value.trail[0]];
  const entries = POLICY_OPERATIONS.map((operation) => {
    const given = members.get(operation);
    return [
      operation,
      given ? readGrants(reading, given, { table, operation, isPublic, sites }) : [],
    ];
  });
  const grants = Object.fromEntries(entries);
  const can = members.get('can');
  if (!can) return { grants };

  const named = listedMembers(reading, can);
  if (!named) warnUnreadable(reading, can, `What \`${table}.can\` names`);
  const owner = {
    table,
    isPublic: isPublic || hasPublicTag(can.trail),
    sites: [...sites, can.trail[0]],
  };
  const permissions = [...(named ?? [])].map(([name, rule]) => [
    name,
    readGrants(reading, rule, { ...owner, operation: 'can' }),
  ]);
  return { grants, can: named ? Object.fromEntries(permissions) : null };
}

/** As `{ issue: { read: true } }` has, with no call around it. */
function hasPolicyForm(reading: AppReading, all: Value): boolean {
  return reading.values.members(all).some(({ name, value }) => {
    const keys = name === undefined ? [] : [...(listedMembers(reading, value)?.keys() ?? [])];
    return keys.length > 0 && keys.every((it) => isPolicyOperation(it) || it === 'can');
  });
}

function isPlainlyOther({ node }: Value): boolean {
  return isFunctionNode(node) || ts.isArrayLiteralExpression(node) || ts.isLiteralExpression(node);
}

import type { Rules } from '../../../../model/conditions.ts';
import { isPackagePath } from '../../../../support/packages.ts';
import { ts } from '../../compiler/ts.ts';
import type { AppReading, NamespaceFile } from '../reading/reading.ts';
import { isGuarded, isRule, visitReached } from '../syntax/guards.ts';
import { acceptedAt, asMethodCall } from '../syntax/syntax.ts';
import type { Value } from '../syntax/values.ts';
import type { Tables } from '../tables/tables.ts';
import { conditionOf, pitfallsOf } from './conditions.ts';
import { Terms } from './terms.ts';

/** What `inspect` judges in an app that has no policies. */
export function readRules(reading: AppReading, tables: Tables, queries: NamespaceFile[]): Rules {
  const { values } = reading;
  const terms = new Terms(values);
  const rules: Rules = { all: [], inserts: [], openRelated: [] };

  const readCall = (call: ts.CallExpression): void => {
    const { library } = values.of(call.expression);
    const [first, second] = call.arguments;
    if (library === 'serverWhere') {
      const table = second && values.text(first);
      rules.all.push({
        ...(table && { table }),
        condition: conditionOf(terms, terms.of(call)),
        ...pitfallsOf(terms, terms.of(call)),
        place: reading.placeOf(call),
        accepted: acceptedAt([call, ts.findAncestor(call, ts.isStatement)!]),
      });
    }
    if (library !== 'mutations' || !first || !second) return;
    const given = values.of(second);
    const rule = ts.isObjectLiteralExpression(given.node) ? values.member(given, 'insert') : given;
    // A hand-written insert may check more than the rule does.
    const handlers = call.arguments[2] && values.of(call.arguments[2]);
    if (!rule || (handlers && values.member(handlers, 'insert'))) return;
    const table = values.text(first) ?? tables.find(values.of(first))?.key;
    if (!table) return;
    rules.inserts.push({
      table,
      condition: conditionOf(terms, terms.of(rule.trail[0])),
      place: reading.placeOf(rule.trail[0]),
      accepted: acceptedAt([rule.trail[0], ts.findAncestor(call, ts.isStatement)!]),
    });
  };
  const visit = (node: ts.Node): void => {
    if (ts.isCallExpression(node)) readCall(node);
    ts.forEachChild(node, visit);
  };
  for (const file of reading.program.getSourceFiles()) {
    if (!file.isDeclarationFile && !isPackagePath(file.fileName)) visit(file);
  }

  for (const { name: group, file, only } of queries) {
    for (const [name, query] of only ?? reading.exportsOf(file) ?? []) {
      if (isRule(values, query)) continue;
      rules.openRelated.push(...openRelated(reading, query, `${group}.${name}`));
    }
  }
  return rules;
}

function openRelated(reading: AppReading, query: Value, name: string): Rules['openRelated'] {
  const { values } = reading;
  const found = new Map<ts.Node, Rules['openRelated'][number]>();
  visitReached(values, query, (node) => {
    const call = asMethodCall(node);
    if (call?.method !== 'related') return;
    const [first, build] = call.args;
    if (!first || (build && isGuarded(values, values.of(build)))) return;
    const callee = (node as ts.CallExpression).expression;
    // A tag may stand before the dot, or on the query or the helper that has the call.
    const sites = [
      callee.getChildAt(1),
      ts.findAncestor(node, (it) => ts.isSourceFile(it.parent))!,
    ];
    found.set(node, {
      query: name,
      relationship: values.text(first) ?? first.getText(),
      place: reading.placeOf(callee),
      accepted: acceptedAt([...sites, ...query.trail]),
    });
  });
  return [...found.values()];
}

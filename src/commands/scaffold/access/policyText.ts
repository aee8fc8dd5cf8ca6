import type { Table } from '../../../model/table.ts';
import { block, list, pascalCase, propertyKey, quote, type Scope } from '../../../support/code.ts';
import type { Access, AccessPlan } from './access.ts';
import { commentOf, readersOf, RuleText, type Use } from './ruleText.ts';

/** What some tables add to a policies file. */
export interface PolicyText {
  /** The exports that it uses, of this package and of Zero. */
  uses: Set<keyof Names>;
  /** Statements that go before the policies. */
  rules: string[];
  /** Properties with their comments, and no comma. */
  entries: string[];
}

/** What the file calls each import. */
export type Names = Record<'serverWhere' | 'via' | 'Row', string>;

export function policyText(
  tables: Table[],
  plan: AccessPlan,
  names: Names,
  scope: Scope,
): PolicyText {
  const printer = new RuleText(plan, { row: names.Row, via: names.via });
  const uses = new Set<keyof Names>();
  const rules: string[] = [];

  const entryOf = (access: Access): string => {
    const { table, columns } = access;
    const named = new Map<string, string>();
    const rule = (use: Use): string => {
      const text = printer.rule(access, use);
      if (text.includes(`${names.via}(`)) uses.add('via');
      if (!text.startsWith('(')) return text;
      if (!named.has(text)) {
        const isOwn =
          'owner' in access.scope && access.scope.owner && text === printer.rule(access, 'update');
        const useVerb = use === 'read' ? 'reads' : 'writes';
        const verb = isOwn ? 'owns' : useVerb;
        const name = scope.claim(verb + pascalCase(table.key));
        const end = text.includes('\n') ? ',\n' : '';
        rules.push(`const ${name} = ${names.serverWhere}(${quote(table.key)}, ${text}${end});`);
        uses.add('serverWhere');
        named.set(text, name);
      }
      return named.get(text)!;
    };
    const grant = (keys: string[], set: string[] = []): string =>
      list(
        '{',
        [`rule: ${rule('update')}`, ...set, `columns: ${list('[', keys.map(quote), ']')}`],
        '}',
      );
    const serverSetValues = (): string[] => {
      const owner = 'owner' in access.scope && access.scope.owner;
      const values = [
        ...(owner ? [`${propertyKey(owner.key)}: (auth) => ${printer.id(table, owner)}`] : []),
        ...columns.clock.map((key) => `${propertyKey(key)}: () => Date.now()`),
      ];
      return values.length > 0 ? [`set: ${list('{', values, '}')}`] : [];
    };

    const fields = [
      access.scope.kind !== 'nobody' && `read: ${rule('read')}`,
      access.insert && `insert: ${grant(columns.insert, serverSetValues())}`,
      access.update && `update: ${grant(columns.update)}`,
      access.delete && `delete: ${rule('update')}`,
    ].filter((it) => it !== false);
    const body = (fields.length > 1 ? block : list)('{', fields, '}');
    return `${commentOf([readersOf(access), ...access.notes])}\n${propertyKey(table.key)}: ${body}`;
  };

  const entries = tables.map((table) => entryOf(plan.of(table)));
  if (printer.usesRow) uses.add('Row');
  return { uses, rules, entries };
}

// What the rules let a user do with rows, as queries.
import type { AnyQuery } from '@rocicorp/zero';
import { type Crud, crudOf } from '../../../core/base/crud.ts';
import { enterScope } from '../../../core/base/scope.ts';
import type { AnyRule, AuthData } from '../../../core/base/types.ts';
import { tableQuery } from '../../../core/queries/zql.ts';
import {
  anyGrantRule,
  type Grant,
  mayUpdate,
  permissionsOf,
} from '../../../core/rules/policies.ts';
import { evaluateRule } from '../../../core/rules/where.ts';
import { passesAsAdmin } from '../../../server/olderRules/adminRole.ts';
import { serverScope } from '../../../server/runtime.ts';
import type { Untyped } from '../../../zero/untyped.ts';
import { syncedTables } from '../context/context.ts';
import type { SearchContext } from '../context/types.ts';

export type Right = 'read' | 'delete' | `update ${string}` | `can ${string}`;

/** The user has these rights on each row that the query gives. */
export interface Question {
  query: AnyQuery;
  rights: Right[];
  /** It is missing for a synced query, which may give rows of many tables. */
  table?: string;
  /** The name of a synced query. */
  name?: string;
}

const OPEN: Grant[] = [{ rule: true }];

/**
 * One question for each rule. A rule that only limits what may be stored gives one with no rights.
 */
export function ruleQuestions(context: SearchContext, auth: AuthData | null): Question[] {
  const { runtime } = context.host;
  const { policies, options } = runtime;
  const scope = serverScope(runtime, auth);
  const isAdmin = passesAsAdmin(runtime, auth, 'mutations');
  const cruds = [...runtime.mutations.values()].flatMap(({ handler }) => crudOf(handler) ?? []);

  return syncedTables(context).flatMap(({ name: table, synced }) => {
    const ask = (rights: Right[], ...all: Grant[][]): Question[] => {
      if (all.some((grants) => grants.length === 0)) return [];
      const holds = (q: Untyped): Untyped =>
        q.and(
          ...all.map((it) =>
            evaluateRule(anyGrantRule(it), scope.ruleBuilder?.(q) ?? q, auth, table),
          ),
        );
      try {
        const query = enterScope(scope, () => tableQuery(options.schema, table).where(holds));
        return [{ query, rights, table }];
      } catch {
        // A rule that throws for this user denies them.
        return [];
      }
    };
    const granted = (operation: 'insert' | 'update' | 'delete'): Grant[] =>
      policies?.grants(table, operation) ?? OPEN;
    const onTop = (which: keyof Crud['rules']): Grant[] => {
      const own = cruds.filter((crud) => crud.table === table);
      if (own.length === 0) return policies ? OPEN : [];
      const rules = new Set(own.flatMap<AnyRule>((crud) => crud.rules[which] ?? []));
      return [...rules].map((rule) => ({ rule: isAdmin || rule }));
    };
    const updates = (grant: Grant): Right[] =>
      Object.keys(synced!.columns)
        .filter((column) => !policies || mayUpdate(policies.given, table, grant, column))
        .map((column): Right => `update ${column}`);
    return [
      ...ask(['read'], policies?.grants(table, 'read') ?? []),
      ...ask(['delete'], granted('delete'), onTop('delete')),
      ...granted('update').flatMap((grant) => ask(updates(grant), [grant], onTop('before'))),
      ...granted('update').flatMap(({ after = true }) =>
        ask([], [{ rule: after }], onTop('after')),
      ),
      ...granted('insert').flatMap((grant) => ask([], [grant], onTop('insert'))),
      ...permissionsOf(policies?.given ?? {}, table).flatMap((name) =>
        ask([`can ${name}`], policies!.grants(table, name)),
      ),
    ];
  });
}

/** Rights by the id of a row. */
export class Rights extends Map<string, Set<Right>> {
  add(id: string, rights: Right[]): void {
    if (rights.length > 0) this.set(id, new Set([...(this.get(id) ?? []), ...rights]));
  }

  holds(id: string, right: Right): boolean {
    return this.get(id)?.has(right) ?? false;
  }

  mayUpdate(id: string): boolean {
    return [...(this.get(id) ?? [])].some((right) => right.startsWith('update'));
  }
}

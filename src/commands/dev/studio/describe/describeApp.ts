import type { Mutation } from '../../../../model/app.ts';
import type { Project } from '../../../../model/project.ts';
import { shapesByName } from '../../../../model/shapes.ts';
import type { Table } from '../../../../model/table.ts';
import { withLinkTables } from '../../../../model/trees.ts';
import { inspect, type InspectedCall } from '../../../inspect/inspection.ts';
import type { InspectedGrant } from '../../../inspect/policyAccess.ts';
import type { AppView, CallView, ColumnView, TableView } from '../protocol/appView.ts';
import { hintsFor } from './hints.ts';
import { linksOf } from './links.ts';

type AccessOf = (name: string) => InspectedCall['access'];

/** Without policies, a native function makes its own checks, which nobody can list. */
const UNKNOWN_GRANTS = { read: null, insert: null, update: null, delete: null };

/** What `inspect` finds, arranged for the page. */
export function describeApp(
  project: Project,
  name: string,
  version: number,
  hasNative: boolean,
): Omit<AppView, 'sources' | 'snippets'> {
  const inspection = inspect(project, new Set());
  const accessIn = (calls: InspectedCall[]): AccessOf => {
    const byName = new Map(calls.map((call) => [call.name, call.access]));
    return (call) => byName.get(call)!;
  };
  const [ofQuery, ofMutation] = [accessIn(inspection.queries), accessIn(inspection.mutations)];
  const links = linksOf(project);
  const types = shapesByName(project.types);

  const tables = withLinkTables(project.tables).map((table): TableView => {
    const { key, tree } = table;
    const policy = inspection.policies?.tables.find((it) => it.table === key);
    const {
      read,
      insert,
      update,
      delete: remove,
    } = policy ?? (hasNative ? UNKNOWN_GRANTS : ruleGrants(project, key, ofQuery, ofMutation));
    return {
      name: key,
      serverName: `${table.serverSchema}.${table.serverName}`,
      primaryKey: table.primaryKey,
      columns: columnsOf(table),
      links: links.get(key) ?? [],
      relationships: table.relationships.map(({ name, hops }) => ({
        name,
        table: hops.at(-1)!.destTable,
        isMany: hops.some(({ cardinality }) => cardinality === 'many'),
      })),
      grants: { read, insert, update, delete: remove },
      can: policy?.can ?? {},
      writeHook: project.writeHooks?.hooks.find((hook) => hook.table === key)?.place,
      tree: tree && { parent: tree.parent, stopAt: tree.stopAt, linkTable: tree.links.key },
      linksOf: project.tables.find((it) => it.tree?.links === table)?.key,
    };
  });

  const queries = project.queryGroups.flatMap((group) =>
    group.queries.map(({ name: own, argument, place, tables: starts, unchecked }): CallView => {
      const name = `${group.name}.${own}`;
      const table = starts?.[0] ?? group.tables?.[0] ?? group.name;
      const hints = hintsFor(argument, { table, inserts: false }, tables, types);
      const access = unchecked ? 'unchecked' : ofQuery(name);
      return { name, argument, access, rules: [], hints, place };
    }),
  );

  const mutations = project.models
    .filter(({ aliasOf }) => !aliasOf)
    .flatMap(({ key, table, mutations }) =>
      mutations.map((mutation): CallView => {
        const { argument, rules, place } = mutation;
        const name = `${key}.${mutation.name}`;
        const subject = { table, inserts: insertsInto(table, mutation) };
        const hints = hintsFor(argument, subject, tables, types);
        return { name, argument, access: ofMutation(name), rules, hints, place };
      }),
    );

  const { hiddenTables, policies } = inspection;
  const parts = { tables, hiddenTables, queries, mutations, types: project.types };
  return {
    name,
    version,
    hasPolicies: policies !== undefined,
    markedPublic: markedPublic(project),
    ...parts,
  };
}

function markedPublic({ policies, queryGroups, models }: Project): string[] {
  const grants = (policies?.tables ?? []).flatMap(({ table, grants }) =>
    Object.entries(grants ?? {}).flatMap(([name, all]) =>
      all.map((it) => ({ ...it, name: `${table}.${name}` })),
    ),
  );
  const within = (group: string, calls: { name: string; public: boolean }[]): typeof calls =>
    calls.map((it) => ({ ...it, name: `${group}.${it.name}` }));
  const all = [
    ...grants,
    ...queryGroups.flatMap(({ name, queries }) => within(name, queries)),
    ...models.flatMap(({ key, mutations }) => within(key, mutations)),
  ];
  return [...new Set(all.filter((it) => it.public).map(({ name }) => name))];
}

function columnsOf({ columns, hiddenColumns }: Table): ColumnView[] {
  return [
    ...columns.map(({ key: name, sqlType, type, nullable }) => ({
      name,
      type: sqlType ?? type,
      nullable,
      isTime: type === 'number' && /^(?:timestamp|date)/.test(sqlType ?? ''),
    })),
    ...hiddenColumns.map(({ key: name, sqlType: type, nullable, reason: hidden }) => {
      return { name, type, nullable, isTime: false, hidden };
    }),
  ];
}

function insertsInto(table: string | null, { name, effects }: Mutation): boolean {
  const writes = effects?.writes.filter((write) => write.table === table) ?? [];
  if (writes.length === 0) return /^(?:insert|create|add)$/.test(name);
  return writes.every(({ operation }) => operation === 'insert');
}

/** Without policies, a table is read through its queries and written through its model. */
function ruleGrants(
  { queryGroups, models }: Project,
  table: string,
  ofQuery: AccessOf,
  ofMutation: AccessOf,
): TableView['grants'] {
  const read = queryGroups
    .filter(({ name, tables = [name] }) => tables.includes(table))
    .flatMap((group) =>
      group.queries.map(({ name, place }): InspectedGrant => {
        const rule = `${group.name}.${name}`;
        return { rule, access: ofQuery(rule), place };
      }),
    );
  const write = (operation: string): InspectedGrant[] =>
    models
      .filter((model) => model.table === table && !model.aliasOf)
      .flatMap(({ key, mutations }) =>
        mutations
          .filter(({ name, denied }) => name === operation && !denied)
          .map(({ rules, place }) => ({
            rule: rules.join(' and ') || 'no rule',
            access: ofMutation(`${key}.${operation}`),
            place,
          })),
      );
  return { read, insert: write('insert'), update: write('update'), delete: write('delete') };
}

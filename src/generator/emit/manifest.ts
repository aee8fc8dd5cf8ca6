import type { Argument } from '../../model/app.ts';
import type { Policies } from '../../model/policies.ts';
import { postgresColumnsOf } from '../../model/postgresColumn.ts';
import type { Project } from '../../model/project.ts';
import type { Shape } from '../../model/shape.ts';
import { referencedNames, shapesByName } from '../../model/shapes.ts';
import type { Table } from '../../model/table.ts';
import { withLinkTables } from '../../model/trees.ts';
import { hasHook } from '../../model/writeHooks.ts';
import { compareText } from '../../support/text.ts';
import { closedOperations, storedPolicy } from './manifestPolicy.ts';
import { storedShape } from './manifestShape.ts';

/** Raised only when an older reader would misread the file. Every older version stays readable. */
export const MANIFEST_VERSION = 1;

/** One line of the manifest. A flag that is false is left out. */
type Entry = Record<string, unknown>;

interface Call {
  name: string;
  argument: Argument | null;
  unchecked?: boolean;
}

/** What running clients and APIs depend on, one entry a line, so that edits to different things merge. */
export function emitManifest(project: Project): string {
  const queries = project.queryGroups.flatMap((group) => wireCalls(group.name, group.queries));
  const mutations = project.models.flatMap((model) =>
    wireCalls(
      model.key,
      model.mutations.filter(({ denied }) => !denied),
    ),
  );
  const entries = [
    ...sortedBy(withLinkTables(project.tables), 'key').flatMap((it) =>
      tableEntries(
        it,
        project.tables.includes(it) ? project.policies : undefined,
        project.writeHooks,
      ),
    ),
    ...sortedBy(queries, 'name').flatMap((call) => callEntries('query', call)),
    ...sortedBy(mutations, 'name').flatMap((call) => callEntries('mutation', call)),
    ...typeEntries(project, [...queries, ...mutations]),
  ];
  // Older readers refuse an entry of a new kind, and pass over a new key.
  const policies = project.policies
    ? `\n  "policies": ${JSON.stringify(project.policies.file)},`
    : '';
  const lists = {
    entries,
    postgres: postgresEntries(project),
    constraints: sortedBy(sortedBy(project.postgresConstraints ?? [], 'constraint'), 'table'),
  };
  const texts = Object.entries(lists).map(([key, list]) => `\n  "${key}": ${listText(list)}`);
  return `{\n  "version": ${MANIFEST_VERSION},${policies}${texts.join(',')}\n}\n`;
}

function listText(entries: object[]): string {
  return `[${entries.map((entry) => `\n    ${JSON.stringify(entry)}`).join(',')}\n  ]`;
}

function postgresEntries(project: Project): Entry[] {
  return postgresColumnsOf(project)
    .sort((a, b) => compareText(a.table, b.table) || compareText(a.column, b.column))
    .map((it) => ({
      ...it,
      nullable: it.nullable || undefined,
      required: it.required || undefined,
    }));
}

function tableEntries(
  table: Table,
  policies: Policies | undefined,
  writeHooks: Project['writeHooks'],
): Entry[] {
  const { key, serverSchema, serverName, primaryKey } = table;
  const hook = hasHook(writeHooks, key);
  const closed = policies && closedOperations(policies, table);
  return [
    {
      table: key,
      serverSchema,
      serverName,
      primaryKey,
      tree: table.tree && { parent: table.tree.parent, stopAt: table.tree.stopAt },
      ...(hook !== false && { hook }),
      ...(policies && storedPolicy(policies, key)),
    },
    ...sortedBy(table.columns, 'key').map((column) => ({
      table: key,
      column: column.key,
      serverName: column.serverName,
      zeroType: column.type,
      shape: storedShape(column.shape),
      nullable: column.nullable || undefined,
      optional: column.optional || undefined,
      closed: closed?.(column.key),
    })),
    ...sortedBy(table.relationships, 'name').map(({ name, hops }) => ({
      table: key,
      relation: name,
      hops: hops.map(({ sourceField, destTable, destField, cardinality }) => ({
        sourceField,
        destTable,
        destField,
        cardinality,
      })),
    })),
  ];
}

function wireCalls(prefix: string, calls: readonly Call[]): Call[] {
  return calls.map((call) => ({ ...call, name: `${prefix}.${call.name}` }));
}

function callEntries(kind: 'query' | 'mutation', call: Call): Entry[] {
  const owner = { [kind]: call.name };
  const [entry, ...fields] = call.argument
    ? shapeEntries(owner, storedShape(call.argument.shape))
    : [owner];
  const flags = { optional: call.argument?.optional || undefined, unchecked: call.unchecked };
  return [{ ...entry, ...flags }, ...fields];
}

/** The named types that the other entries refer to. */
function typeEntries({ tables, types }: Project, calls: readonly Call[]): Entry[] {
  const named = shapesByName(types.map((type) => ({ ...type, shape: storedShape(type.shape) })));
  const used = [
    ...tables.flatMap((table) => table.columns),
    ...calls.flatMap((call) => call.argument ?? []),
  ].map(({ shape }) => storedShape(shape));
  return referencedNames(used, named)
    .sort(compareText)
    .flatMap((name) => shapeEntries({ type: name }, named.get(name)!));
}

/** An object's properties get a line each: a row's would all be in conflict on one line. */
function shapeEntries(owner: Entry, shape: Shape): Entry[] {
  if (shape.kind !== 'object') return [{ ...owner, shape }];
  return [
    { ...owner, shape: { ...shape, properties: [] } },
    ...shape.properties.map(({ name, shape, optional }) => ({
      ...owner,
      field: name,
      shape,
      optional: optional || undefined,
    })),
  ];
}

function sortedBy<K extends string, T extends Record<K, string>>(items: readonly T[], key: K): T[] {
  return items.toSorted((a, b) => compareText(a[key], b[key]));
}

import type { Argument, Model, Mutation, Query, QueryGroup } from '../../src/model/app.ts';
import { emptyProject, type Project } from '../../src/model/project.ts';
import type { Shape } from '../../src/model/shape.ts';
import type { Column, HiddenColumn, Table, ZeroType } from '../../src/model/table.ts';

export const string: Shape = { kind: 'string' };
export const number: Shape = { kind: 'number' };
export const literal = (value: string | number | boolean): Shape => ({ kind: 'literal', value });
export const union = (...members: Shape[]): Shape => ({ kind: 'union', members });
export const array = (element: Shape): Shape => ({ kind: 'array', element });
export const ref = (name: string): Shape => ({ kind: 'ref', name });

/** A name that ends in `?` is optional. */
export function object(properties: Record<string, Shape>): Shape & { kind: 'object' } {
  return {
    kind: 'object',
    properties: Object.entries(properties).map(([name, shape]) => ({
      name: name.replace(/\?$/, ''),
      shape,
      optional: name.endsWith('?'),
    })),
  };
}

export function column(key: string, type: ZeroType = 'string', rest: Partial<Column> = {}): Column {
  const shape = { kind: type };
  return { key, serverName: key, type, shape, nullable: false, optional: false, ...rest };
}

export function hidden(key: string): HiddenColumn {
  return { key, serverName: key, sqlType: 'text', nullable: true, reason: 'config' };
}

export function hiddenTable(key: string) {
  return { key, serverSchema: 'public', serverName: key, reason: 'config' as const };
}

/** A table whose first column is its key. A column given by name is a string. */
export function table(key: string, list: (string | Column)[], rest: Partial<Table> = {}): Table {
  const columns = list.map((item) => (typeof item === 'string' ? column(item) : item));
  return {
    key,
    serverSchema: 'public',
    serverName: key,
    source: 'drizzle',
    columns,
    hiddenColumns: [],
    primaryKey: [columns[0]!.key],
    uniqueKeys: [],
    relationships: [],
    ...rest,
  };
}

export const required = (shape: Shape): Argument => ({ shape, optional: false });

export function queries(name: string, ...list: (Partial<Query> & { name: string })[]): QueryGroup {
  const file = `src/data/queries/${name}.ts`;
  const defaults = { argument: null, guarded: true, public: false, place: { file, line: 1 } };
  return { name, file, queries: list.map((query) => ({ ...defaults, ...query })) };
}

export function model(key: string, ...list: (Partial<Mutation> & { name: string })[]): Model {
  const file = `src/data/models/${key}.ts`;
  const mutations = list.map((mutation): Mutation => ({
    kind: 'custom',
    argument: null,
    rules: ['permissions'],
    public: false,
    place: { file, line: 1 },
    ...mutation,
  }));
  return { key, name: key, file, table: key, exportsSchema: false, mutations };
}

export function project(parts: Partial<Project>): Project {
  return { ...emptyProject, ...parts };
}

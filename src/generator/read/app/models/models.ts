import { posix } from 'node:path';
import type { Options } from '../../../config/options.ts';
import type { ProjectPath } from '../../../../model/diagnostic.ts';
import type { Model, Mutation } from '../../../../model/app.ts';
import type { Policies } from '../../../../model/policies.ts';
import { ts } from '../../compiler/ts.ts';
import { findHandlers } from './handlers.ts';
import { readMutation } from './mutations.ts';
import { isUsableName } from '../reading/problems.ts';
import type { AppReading, NamespaceFile, Pending } from '../reading/reading.ts';
import { hasPublicTag } from '../syntax/syntax.ts';
import type { FoundTable, Tables } from '../tables/tables.ts';
import type { Value } from '../syntax/values.ts';

export type ModelOutline = Omit<Model, 'mutations'> & { mutations: Pending<Mutation>[] };

export function readModels(
  reading: AppReading,
  tables: Tables,
  files: NamespaceFile[],
  policies: Policies | undefined,
): ModelOutline[] {
  // Every `schema` comes first, as any model may name any other's table.
  const modules = files.flatMap(({ name, file }) => {
    const exports = reading.exportsOf(file);
    const schema = exports?.get('schema');
    return exports ? [{ name, file, exports, own: schema && tables.find(schema) }] : [];
  });

  const schemas = new Set(modules.map(({ exports }) => exports.get('schema')?.trail[0]));
  const isBorrowed = (schema: Value | undefined): boolean =>
    schema?.trail.slice(1).some((node) => schemas.has(node)) ?? false;

  // Looking for a declared schema takes another round, which hand-written tables make needless.
  const isHandWritten = modules.some(({ own }) => own);
  const tableNamed = (name: string | undefined, file: ts.SourceFile): FoundTable | undefined =>
    tables.known(name) ?? (isHandWritten || !name ? undefined : tables.declared(name, file));

  const models: ModelOutline[] = [];
  for (const { name, file, exports, own } of modules) {
    const mutate = exports.get('mutate');
    const handlers = mutate ? findHandlers(reading, tables, mutate) : [];
    const crudTable = handlers.find(({ crud }) => crud)?.crud?.table;
    // A model without `schema` or CRUD has the table that its rule or its file names.
    const table =
      own ?? crudTable ?? tableNamed(ruledTable(reading, exports), file) ?? tableNamed(name, file);
    const place = reading.placeOf(file).file;
    const isTaken = (key: string): boolean => modules.some((it) => it.name === key);
    const [key, ...aliases] = keysOf(name, table?.key, place, reading.options, isTaken);
    const isPublic = hasPublicTag(mutate?.trail ?? []);
    const rival = models.find((it) => it.key === key);
    if (rival) {
      reading.error(file, {
        code: 'name-collision',
        message: `This file and ${rival.file} are both called \`${key}\` on the wire.`,
        fix: 'Rename one of them, or merge the two.',
      });
    }
    const asyncHandlers = handlers.find((it) => it.asyncHandlers?.length)?.asyncHandlers;
    const model: ModelOutline = {
      key,
      name,
      file: place,
      table: table?.key ?? null,
      exportsSchema: own?.node !== undefined && !isBorrowed(exports.get('schema')),
      ...(asyncHandlers && { asyncHandlers }),
      mutations: handlers
        .filter((it) => isUsableName(reading, it.name, it.node))
        .map((handler) => readMutation(reading, { key, isPublic }, handler, policies)),
    };
    models.push(model, ...aliases.map((alias) => ({ ...model, key: alias, aliasOf: key })));
  }
  return models;
}

/** Deployed clients know the model `user` of the table `userPublic` by either name. */
function keysOf(
  name: string,
  table: string | undefined,
  file: ProjectPath,
  { dataDir = '.' }: Options,
  isTaken: (key: string) => boolean,
): [string, ...string[]] {
  if (name !== 'user' || table !== 'userPublic') return [name];
  const folder = posix.relative(dataDir, posix.dirname(file));
  if (folder === 'models') return [table];
  return folder === '' || isTaken(table) ? [name] : [name, table];
}

function ruledTable({ values }: AppReading, exports: Map<string, Value>): string | undefined {
  const rule = (exports.get('permissions') ?? exports.get('where'))?.node;
  return rule && ts.isCallExpression(rule) ? values.text(rule.arguments[0]) : undefined;
}

import type { Layout, Project } from '../../../model/project.ts';
import { projectPath } from '../../../support/paths.ts';
import { compareText } from '../../../support/text.ts';
import { isPackagePath } from '../../../support/packages.ts';
import type { DataFiles } from './reading/dataFolder.ts';
import { hooksSource, readHooks } from './hooks/readHooks.ts';
import { readModels } from './models/models.ts';
import { declaredSchemaExport } from './namespaces/declaredSchema.ts';
import { findNamespaces } from './namespaces/namespaces.ts';
import { readQueryFile } from './functions/queries.ts';
import { findBypasses } from './policies/bypasses.ts';
import { readPolicies } from './policies/readPolicies.ts';
import type { AppReading, Pending } from './reading/reading.ts';
import { readRules } from './rules/readRules.ts';
import { Tables } from './tables/tables.ts';

/** What the data folder holds, before any argument's type is read. */
export interface Outline {
  layout: Layout;
  project: Pending<Project>;
}

export function readOutline(reading: AppReading, files: DataFiles, project: Project): Outline {
  const policies = files.policies ? readPolicies(reading, files.policies) : undefined;
  reading.hasPolicies = policies !== undefined;
  const hooksFile = files.writeHooks && hooksSource(reading, files.writeHooks);
  // Clients import every namespace, so the file of hooks is none, whatever else it exports.
  const others = files.others.filter(({ path }) => !hooksFile || path !== files.writeHooks);
  const namespaces = findNamespaces(reading, { ...files, others });
  const tables = new Tables(reading, project);
  const models = readModels(reading, tables, namespaces.models, policies).sort((a, b) =>
    compareText(a.key, b.key),
  );
  const queryGroups = namespaces.queries
    .map((file) => readQueryFile(reading, file))
    .filter(({ queries }) => queries.length > 0);

  // Where models write their own tables, those are all, and no types need to be loaded.
  const isDeclared = !reading.options.schemaFile && !models.some((it) => it.exportsSchema);
  if (policies && isDeclared) policies.declaredTables = tables.declaredNames();

  const added = tables.added.map(({ key }) => ({ key, source: 'model' as const }));
  const allTables = [...project.tables, ...added];
  const names = reading.options.schemaFile ? allTables.map(({ key }) => key) : undefined;
  const writeHooks = hooksFile && readHooks(reading, hooksFile, names);
  return {
    layout: { tables: allTables, models, queryGroups },
    project(shapes) {
      // The compiler reads on past a syntax error, and may then give a type that nobody wrote.
      for (const file of reading.reach.files) {
        if (!isPackagePath(file.fileName)) reading.parses(file);
      }
      const declared = reading.options.schemaFile ? undefined : declaredSchemaExport(reading);
      return {
        ...project,
        ...(declared && { schemaExport: declared }),
        tables: [...project.tables, ...tables.added.map((table) => table.read(shapes))],
        models: models.map((it) => ({ ...it, mutations: it.mutations.map((m) => m(shapes)) })),
        queryGroups: queryGroups.map((it) => ({
          ...it,
          queries: it.queries.map((q) => q(shapes)),
        })),
        types: shapes.namedTypes(),
        ...(policies && { policies: { ...policies, bypasses: findBypasses(reading) } }),
        ...(writeHooks && { writeHooks }),
        ...(!policies &&
          reading.options.readsRules && { rules: readRules(reading, tables, namespaces.queries) }),
      };
    },
  };
}

/** What the file names suggest. When it is right, the first reading is also the last. */
export function likelyLayout(root: string, files: DataFiles, { tables }: Project): Layout {
  const isHandWritten = tables.length === 0;
  return {
    tables,
    models: files.models.map(({ name, path }) => ({
      key: name,
      name,
      file: projectPath(root, path),
      table: isHandWritten || tables.some(({ key }) => key === name) ? name : null,
      exportsSchema: isHandWritten,
    })),
    queryGroups: files.queries.map(({ name, path }) => ({ name, file: projectPath(root, path) })),
  };
}

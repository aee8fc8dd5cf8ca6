import { pathToFileURL } from 'node:url';
import type { GenerateOptions } from '../../../../src/generator/config/settings.ts';
import { plan } from '../../../../src/generator/pipeline/generate.ts';
import { type App, type AppOptions, createApp } from '../../../support/app.ts';
import { planAlsoInDev } from '../../../support/devTables.ts';

export const OUTPUT = 'zero-schema.gen.ts';

export const PG = `import { relations, sql } from 'drizzle-orm';
import * as pg from 'drizzle-orm/pg-core';
`;

/** The source of a table with a text key, and these further columns. */
export function table(name: string, columns = '') {
  return `export const ${name} = pg.pgTable('${name}', { id: pg.text().primaryKey(), ${columns} });\n`;
}

/** Reads a new app. Its schema is schema.ts, unless it has a config that names another. */
export function read(
  files: AppOptions['files'],
  call: GenerateOptions = {},
  options?: AppOptions,
  planner = plan,
) {
  const hasConfig = Object.keys(files!).some((file) => file.includes('.config.'));
  return readApp(
    createApp({ ...options, files }),
    hasConfig ? call : { schema: 'schema.ts', ...call },
    planner,
  );
}

export async function readApp(app: App, call: GenerateOptions = {}, planner = plan) {
  const { options, project, files, diagnostics } = await planner({
    root: app.root,
    suppressDefaultsWarning: true,
    ...call,
  });
  const tableOf = (key: string) => project.tables.find((candidate) => candidate.key === key)!;
  return {
    app,
    options,
    project,
    diagnostics,
    text: files.get(OUTPUT)!,
    keys: project.tables.map(({ key }) => key),
    table: tableOf,
    column: (table: string, key: string) => tableOf(table).columns.find((it) => it.key === key)!,
    /** Errors and warnings, each as `severity code place`. */
    problems: diagnostics
      .filter(({ severity }) => severity !== 'note')
      .map(({ severity, code, place }) =>
        `${severity} ${code} ${[place?.file, place?.line].filter(Boolean).join(':')}`.trim(),
      ),
  };
}

/** The same readers, which also check that `dev`'s bundle gives the same tables. */
export const alsoInDev = {
  read: (files: AppOptions['files'], call?: GenerateOptions, options?: AppOptions) =>
    read(files, call, options, planAlsoInDev),
  readApp: (app: App, call?: GenerateOptions) => readApp(app, call, planAlsoInDev),
};

/** Runs a generated schema with the real Zero. */
export function evaluate(app: App, text: string, file = OUTPUT) {
  app.write({ [file]: text });
  return import(/* @vite-ignore */ pathToFileURL(app.path(file)).href);
}

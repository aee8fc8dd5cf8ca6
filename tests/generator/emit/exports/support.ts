import { TypeCompiler } from '@sinclair/typebox/compiler';
import { Value } from '@sinclair/typebox/value';
import * as typeBox from '@sinclair/typebox';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { transformSync } from 'esbuild';
import * as v from 'valibot';
import * as zod from 'zod';
import { EXPORT_TARGETS } from '../../../../src/generator/config/settings.ts';
import { emitQueryValidators } from '../../../../src/generator/emit/validators/queryValidators.ts';
import { exportPlugins } from '../../../../src/generator/emit/exports/plugins.ts';
import { emptyProject, type Project } from '../../../../src/model/project.ts';
import { ReadLog } from '../../../../src/support/log.ts';
import { repository } from '../../../support/app.ts';

export const LIBRARIES = ['zod', '@sinclair/typebox'];

const MODULES = {
  zod,
  valibot: v,
  '@sinclair/typebox': typeBox,
  '@sinclair/typebox/value': { Value },
};

export function evaluate(text: string) {
  const { code } = transformSync(text, { loader: 'ts', format: 'cjs' });
  const module = { exports: {} as any };
  new Function('module', 'require', code)(module, (name) => MODULES[name]);
  return module.exports;
}

/** A project with a query for each shape, in the group `q`. */
export function projectOf({ shapes, types }): Project {
  const queries = Object.entries(shapes).map(([name, shape], at) => ({
    name,
    argument: { shape, optional: false },
    guarded: true,
    public: false,
    place: { file: 'q.ts', line: at + 1 },
  }));
  return { ...emptyProject, types, queryGroups: [{ name: 'q', file: 'q.ts', queries }] };
}

export async function exportAll(project: Project) {
  const log = new ReadLog();
  const files: Record<string, string> = {};
  for (const plugin of await exportPlugins({ root: repository, export: EXPORT_TARGETS }, log)) {
    Object.assign(files, await plugin.files(project));
  }
  return { files, diagnostics: log.diagnostics };
}

/** The checks of a schema, such as `('query', 'q', 'byId')`, by library. One left out is absent. */
export function checkers(files: Record<string, string>) {
  const zodModule = evaluate(files['zod.ts']);
  const typeBoxModule = evaluate(files['typebox.ts']);
  const document = JSON.parse(files['json-schema.json']);
  // Strict but for tuples of varying length, which are valid JSON Schema that Ajv frowns on.
  const ajv = new Ajv2020({ strict: true, strictTuples: false, ownProperties: true });
  ajv.addSchema(document, 'all');

  return (section: string, group: string, name: string) => {
    const [zodSchema, typeBoxSchema] = [zodModule, typeBoxModule].map(
      (module) => module[`${section}Schemas`][group]?.[name],
    );
    const key = `${section}.${group}.${name}`;
    const compiled = typeBoxSchema && TypeCompiler.Compile(typeBoxSchema);
    const checks: Record<string, (value: unknown) => boolean> = {
      ...(zodSchema && { zod: (value) => zodSchema.safeParse(value).success }),
      ...(typeBoxSchema && {
        typebox: (value) => Value.Check(typeBoxSchema, value),
        'typebox compiled': (value) => compiled.Check(value),
      }),
      ...(key in document.$defs && {
        'json-schema': ajv.getSchema(`all#/$defs/${encodeURIComponent(key)}`),
      }),
    };
    return checks;
  };
}

/** The server's own checks, by query. */
export function serverChecks(project: Project) {
  const { queryValidators } = evaluate(emitQueryValidators(project));
  return (name: string) => (value: unknown) => v.safeParse(queryValidators.q[name], value).success;
}

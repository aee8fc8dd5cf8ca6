import { realpathSync } from 'node:fs';
import path from 'node:path';
import { forwardSlashes, projectPath } from '../../../../support/paths.ts';
import { ReadLog } from '../../../../support/log.ts';
import { oversizeError, readSourceText } from '../../../../support/sourceText.ts';
import type { Inputs } from '../load/inputs.ts';
import type { Loader } from '../load/loader.ts';
import { placeOfNames } from '../schema/places.ts';
import { findSchemaFiles } from './schemaFiles.ts';
import type { Casing } from '../../../../runtime/drizzle/casing.ts';

/** The part of drizzle-kit's config that we use. */
export interface KitConfig {
  file: string;
  schema: string[];
  casing: Casing | undefined;
}

const KIT_FILES = ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs', 'json'].map(
  (extension) => `drizzle.config.${extension}`,
);

export function findKitConfig(named: string | undefined, inputs: Inputs): string | undefined {
  return inputs.firstExisting(named === undefined ? KIT_FILES : [named]);
}

/** Runs the config. Most need credentials that an install lacks, and are then read unrun. */
export async function readKitConfig(
  file: string,
  loader: Loader,
  log = loader.inputs.log,
): Promise<KitConfig | undefined> {
  const { root } = loader.inputs;
  const failure = new ReadLog();
  let values = await loader.load('loadKitConfig', [file], failure);
  if (!values && !oversizeError(root, file)) {
    const { readKitValues } = await import('./kitConfigText.ts');
    values = readKitValues(file, root);
  }
  const schema = [values?.schema].flat();
  if (schema.length > 0 && schema.every((pattern) => typeof pattern === 'string')) {
    const casing = values?.casing;
    return {
      file,
      schema,
      casing: casing === 'snake_case' || casing === 'camelCase' ? casing : undefined,
    };
  }

  const [cause] = failure.diagnostics;
  log.report({
    severity: 'error',
    code: 'no-schema-path',
    place: { file: projectPath(root, file) },
    message: 'This drizzle-kit config has no `schema` path.',
    ...cause,
    fix: cause
      ? 'Correct it, or write its `schema` and `casing` as plain strings, which are read without running it.'
      : 'Add one, or name the schema with `--schema`.',
  });
  return undefined;
}

export function kitSchemaFiles(
  kit: KitConfig,
  { root, log }: Pick<Inputs, 'root' | 'log'>,
): string[] {
  // drizzle-kit starts from the working directory, which for its own scripts is often the config's.
  for (const base of new Set([root, path.dirname(kit.file)])) {
    const files = findSchemaFiles(kit.schema, base, log);
    if (files.length > 0) return files;
  }
  const patterns = kit.schema.map((pattern) =>
    path.isAbsolute(pattern) ? projectPath(root, pattern) : forwardSlashes(pattern),
  );
  log.report({
    severity: 'error',
    code: 'no-schema-file',
    place: placeOfNames(projectPath(root, kit.file), readSourceText(kit.file), ['schema']),
    message: `There is no schema file at ${patterns.join(' or ')}.`,
    fix: 'Correct `schema`: it takes files, folders and globs.',
  });
  return [];
}

/** The casing that drizzle-kit gave the database, if its config is for the schema that was loaded. */
export async function kitCasingFor(
  named: string | undefined,
  loader: Loader,
): Promise<Casing | undefined> {
  const { root, texts } = loader.inputs;
  const file = findKitConfig(named, loader.inputs);
  if (!file || oversizeError(root, file) || !readSourceText(file).includes('casing')) {
    return undefined;
  }
  const unheard = new ReadLog();
  const kit = await readKitConfig(file, loader, unheard);
  const files = kit ? kitSchemaFiles(kit, { root, log: unheard }) : [];
  return files.some((schemaFile) => texts.has(realpathSync(schemaFile))) ? kit?.casing : undefined;
}

import { readdirSync } from 'node:fs';
import path from 'node:path';
import type { ReadLog } from '../../../../support/log.ts';
import { isPackagePath, projectTop, readPackage } from '../../../../support/packages.ts';
import { absolutePath, ancestors, isInside, projectPath } from '../../../../support/paths.ts';
import { isFile } from '../../../../support/sourceText.ts';
import { compareText } from '../../../../support/text.ts';
import { glob } from '../config/schemaFiles.ts';
import type { Inputs } from '../load/inputs.ts';
import { kitValuesOf } from '../worker/describeKitConfig.ts';
import type { KitValues } from '../worker/protocol.ts';

export const KIT_FILES: string[] = ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs', 'json'].map(
  (extension) => `drizzle.config.${extension}`,
);

/** Such as `drizzle-prod.config.ts` and `drizzle.config.local.ts`. */
const OTHER_NAME = /^drizzle(?!-zero)([.-][\w.-]+)?\.config(\.(?!d\.)[\w-]+)?\.[cm]?[jt]s$/;

const COMMAND = /\bdrizzle-kit\b[^&|;]*/g;
const FLAG = /--(\w+)[= ]+(?:"([^"]+)"|'([^']+)'|(\S+))/g;

/** One that is named and missing is reported. */
export function findKitConfig(named: string | undefined, inputs: Inputs): string | undefined {
  const file = inputs.firstExisting(named === undefined ? KIT_FILES : [named]);
  if (file || named === undefined) return file;
  inputs.log.report({
    severity: 'error',
    code: 'no-config',
    place: { file: projectPath(inputs.root, named) },
    message: 'There is no such drizzle-kit config.',
    fix: 'Correct `--drizzle-kit-config` or `drizzleKitConfig`, or leave it out.',
  });
  return undefined;
}

/** The configs in the project's folder, and in those above the files that were loaded. */
export function kitConfigsAround({ root, texts }: Inputs, log: ReadLog): string[] {
  const starts = [...texts.keys()].filter((file) => !isPackagePath(file)).map(path.dirname);
  const top = projectTop(root);
  const folders = [...new Set(starts.sort(compareText)), root].flatMap((start) => {
    const limit = isInside(top, start) ? top : projectTop(start);
    return ancestors(start).filter((folder) => isInside(limit, folder));
  });
  return [...new Set([...new Set([root, ...folders])].flatMap((it) => kitConfigsIn(it, log)))];
}

/** Those of a workspace's other packages, one of which may run the migrations for all. */
export function kitConfigsInWorkspace(root: string, log: ReadLog): string[] {
  const top = projectTop(root);
  const isWorkspace =
    Object(readPackage(top)).workspaces || isFile(path.join(top, 'pnpm-workspace.yaml'));
  const manifests = isWorkspace ? glob('{*,*/*,*/*/*}/package.json', top, { deep: 4 }) : [];
  return manifests.flatMap((manifest) => kitConfigsIn(path.dirname(manifest), log));
}

/** The usual name first, then what a script gives drizzle-kit, then names that look the part. */
function kitConfigsIn(folder: string, log: ReadLog): string[] {
  const scripted = scriptedFlags(folder).flatMap(
    ({ config, schema }) => config ?? (schema ? 'package.json' : []),
  );
  return [...KIT_FILES, ...scripted, ...namesIn(folder).filter((name) => OTHER_NAME.test(name))]
    .map((name) => absolutePath(folder, name))
    .filter((file) => log.files.add(file) && isFile(file));
}

/** A package.json is a config where a script gives drizzle-kit its settings as flags. */
export function scriptedValues(file: string): KitValues | undefined {
  if (path.basename(file) !== 'package.json') return undefined;
  const { schema, casing, dialect, out } =
    scriptedFlags(path.dirname(file)).find((it) => it.schema) ?? {};
  return kitValuesOf({ schema, casing, dialect, out });
}

function scriptedFlags(folder: string): Partial<Record<string, string>>[] {
  const scripts = Object.values(readPackage(folder)?.scripts ?? {}).join(';');
  return [...scripts.matchAll(COMMAND)].map(([command]) =>
    Object.fromEntries(
      [...command.matchAll(FLAG)].map(([, name, ...value]) => [name, value.join('')]),
    ),
  );
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort(compareText);
  } catch {
    return [];
  }
}

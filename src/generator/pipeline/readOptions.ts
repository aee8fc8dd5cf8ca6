import { type Diagnostic, hasErrors, type ProjectPath } from '../../model/diagnostic.ts';
import type { ReadLog } from '../../support/log.ts';
import { absolutePath } from '../../support/paths.ts';
import { isFile } from '../../support/sourceText.ts';
import type { Options } from '../config/options.ts';
import { resolveOptions } from '../config/resolveOptions.ts';
import type { GenerateOptions } from '../config/settings.ts';
import { refuseToOverwriteInputs } from '../output/changes.ts';
import { lostSchemaError } from '../output/leftovers.ts';
import type { Source } from '../read/drizzle/source/source.ts';
import { findZeroSchema, type ZeroSchemaFile } from '../read/zeroSchema/findZeroSchema.ts';
import type { Session } from './session.ts';

export interface SettledOptions {
  options: Options;
  zeroSchema: ZeroSchemaFile | undefined;
  /** Where the schema would be generated from Drizzle, if a hand-written one did not replace it. */
  unusedSchemaFile?: ProjectPath | undefined;
}

/** Merges the settings, and finds out which Zero schema the app uses. */
export async function readOptions(
  session: Session,
  call: GenerateOptions & { root: string },
  source: Source | undefined,
  inputs: ReadonlySet<string>,
  log: ReadLog,
): Promise<SettledOptions> {
  const options = resolveOptions(call, source, log);
  const { root, schemaFile, dataDir } = options;
  const request = {
    zeroSchema: call.zeroSchema ?? source?.settings.zeroSchema,
    output: call.output ?? source?.settings.output,
    makesChoices: source?.drizzle?.config.makesChoices ?? false,
  };
  const zeroSchema = await findZeroSchema(request, options, log);
  refuseToOverwriteInputs(options, inputs, log);

  const lack = (schemaFile ?? dataDir ?? zeroSchema) ? lostSchemaError(options) : NO_SOURCE;
  if (lack?.place) log.files.add(absolutePath(root, lack.place.file));
  if (lack && !hasErrors(session.diagnostics)) log.report(lack);
  if (!zeroSchema || !schemaFile) return { options, zeroSchema };

  // `generate` may be the first step of a move to Drizzle's schema, so it goes on writing that.
  const isUnasked =
    session.options.readsZeroSchema && !dataDir && !isFile(absolutePath(root, schemaFile));
  if (!zeroSchema.isNamed && !isUnasked) return { options, zeroSchema };
  return {
    options: { ...options, schemaFile: undefined },
    zeroSchema,
    unusedSchemaFile: schemaFile,
  };
}

const NO_SOURCE: Diagnostic = {
  severity: 'error',
  code: 'no-schema',
  message:
    'No Drizzle schema was found: there is no zerogen.config.ts, drizzle-zero.config.ts or drizzle.config.ts here.',
  fix: 'Run this in the folder that has one, or name the schema with `--schema <file>`.',
};

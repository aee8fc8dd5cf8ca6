import path from 'node:path';
import type { Diagnostic } from '../../../../model/diagnostic.ts';
import { type KitSettings, kitSettingsOf } from '../../../../model/kitSettings.ts';
import type { Casing } from '../../../../runtime/drizzle/casing.ts';
import { ReadLog } from '../../../../support/log.ts';
import { findPackage } from '../../../../support/packages.ts';
import { ancestors, forwardSlashes, projectPath } from '../../../../support/paths.ts';
import { isFile } from '../../../../support/sourceText.ts';
import { findSchemaFiles } from '../config/schemaFiles.ts';
import { Inputs } from '../load/inputs.ts';
import { Loader } from '../load/loader.ts';
import { Sandbox } from '../load/sandbox.ts';
import { placeOfNames } from '../schema/places.ts';
import type { KitValues } from '../worker/protocol.ts';
import { scriptedValues } from './findKitConfigs.ts';

/** A drizzle-kit config that has been run. */
export interface Kit {
  file: string;
  /** Its schema's files. Without any, there is a `problem`. */
  files: string[];
  problem: Diagnostic | undefined;
  isPostgres: boolean;
  settings: KitSettings;
  casing: Casing | undefined;
  /** Reported if the casing matters, when it is unknown or this Drizzle ignores it. */
  casingDiagnostic: Diagnostic | undefined;
  /**
   * Reported if the schema reads the environment, when the config threw before it had loaded all of
   * it.
   */
  envWarning: Diagnostic | undefined;
  /** In the state in which drizzle-kit would go on to run the schema. */
  sandbox: Sandbox;
  /** Whether the environment there is another than that of the project's own `.env`. */
  changesEnv: boolean;
}

interface KitRequest {
  /** Whether it is the one that this project's folder or a flag gives. */
  isOurs: boolean;
  tsconfig: string | undefined;
  /** One to use if its working directory fits, which saves starting a thread. */
  sandbox?: Sandbox | undefined;
}

/** Runs each drizzle-kit config once, and keeps the sandboxes of one search. */
export class Kits {
  readonly root: string;
  readonly log: ReadLog;
  readonly #read = new Map<string, Kit>();
  readonly #sandboxes: Sandbox[] = [];

  constructor(root: string, log: ReadLog) {
    this.root = root;
    this.log = log;
  }

  sandboxIn(cwd: string): Sandbox {
    this.#sandboxes.push(new Sandbox(this.root, cwd));
    return this.#sandboxes.at(-1)!;
  }

  stopAllBut(kept: Sandbox | undefined): void {
    for (const sandbox of this.#sandboxes) if (sandbox !== kept) sandbox.stop();
  }

  /** drizzle-kit starts from its working directory, so that is the one in which `schema` is found. */
  async read(file: string, request: KitRequest): Promise<Kit> {
    if (this.#read.has(file)) return this.#read.get(file)!;
    const folder = path.dirname(file);
    const home = ancestors(folder).find((above) => isFile(path.join(above, 'package.json')));
    const cwds = [request.isOurs ? this.root : [], home ?? [], folder].flat();
    const tried: Kit[] = [];
    for (const cwd of new Set(cwds)) {
      tried.push(await this.#readIn(cwd, file, request));
      if (!tried.at(-1)!.problem) break;
    }
    const kit = tried.find(({ problem }) => !problem) ?? tried[0]!;
    this.#read.set(file, kit);
    return kit;
  }

  /** Loads something beside the schema. What it reads is an input, and its errors are its own. */
  async loadSeparately<T>(
    sandbox: Sandbox,
    tsconfig: string | undefined,
    load: (loader: Loader) => Promise<T>,
  ): Promise<[T, Inputs]> {
    const inputs = new Inputs(this.root, new ReadLog(), tsconfig);
    const loaded = load(new Loader(inputs, sandbox));
    return [await loaded.finally(() => this.log.addInputsOf(inputs.log)), inputs];
  }

  async #readIn(cwd: string, file: string, request: KitRequest): Promise<Kit> {
    const sandbox = request.sandbox?.cwd === cwd ? request.sandbox : this.sandboxIn(cwd);
    // What it says about missing credentials does not concern us.
    const [values, inputs] = await this.loadSeparately(
      sandbox,
      request.tsconfig,
      async (loader) => {
        return scriptedValues(file) ?? loader.load('loadKitConfig', [file], { quiet: true });
      },
    );
    const files = findSchemaFiles(values?.schema ?? [], cwd, this.log);
    const [thrown] = inputs.log.diagnostics;
    const name = projectPath(this.root, file);
    const settings = values?.settings ?? { ...kitSettingsOf({}), isUnsure: true };
    return {
      file,
      files,
      problem: files.length > 0 ? undefined : noSchemaError(file, values, inputs),
      isPostgres: values?.isPostgres ?? true,
      settings: { ...settings, out: path.resolve(cwd, settings.out) },
      ...casingOf(file, values, inputs),
      envWarning: thrown && envWarning(name, thrown),
      sandbox,
      changesEnv: Boolean(values?.setsEnv) || cwd !== this.root,
    };
  }
}

function casingOf(
  file: string,
  values: KitValues | undefined,
  { root, texts, log }: Inputs,
): Pick<Kit, 'casing' | 'casingDiagnostic'> {
  const name = projectPath(root, file);
  const casing = values?.casing;
  if (!values || casing === 'unknown' || casing === 'perhaps') {
    const diagnostic = casingDiagnostic(name, log.diagnostics[0]!, casing === 'unknown');
    return { casing: undefined, casingDiagnostic: diagnostic };
  }
  // The release that gave tables a casing of their own took it from the config.
  const orm = casing && findPackage('drizzle-orm', path.dirname(file));
  if (!orm || !isFile(path.join(orm, 'pg-core/casing.js'))) {
    return { casing, casingDiagnostic: undefined };
  }
  const ignored: Diagnostic = {
    severity: 'warning',
    code: 'ignored-casing',
    place: placeOfNames(name, texts.get(file) ?? '', ['casing']),
    message: 'This version of Drizzle ignores `casing` here, so columns are named by their keys.',
    fix: `Remove it. If the database has such names, use \`${casing === 'camelCase' ? casing : 'snakeCase'}.table\` in place of \`pgTable\`.`,
  };
  return { casing: undefined, casingDiagnostic: ignored };
}

function noSchemaError(file: string, values: KitValues | undefined, inputs: Inputs): Diagnostic {
  const { root, texts, log } = inputs;
  const [thrown] = log.diagnostics;
  const name = projectPath(root, file);
  if (values?.schema.length) {
    const patterns = values.schema.map((pattern) =>
      path.isAbsolute(pattern) ? projectPath(root, pattern) : forwardSlashes(pattern),
    );
    return {
      severity: 'error',
      code: 'no-schema-file',
      place: placeOfNames(name, texts.get(file) ?? '', ['schema']),
      message: `There is no schema file at ${patterns.join(' or ')}.`,
      fix: 'Correct `schema`: it takes files, folders and globs.',
    };
  }
  if (thrown?.code === 'load-failed') {
    return { ...thrown, fix: `Correct it, or write \`schema\` in ${name} as a plain string.` };
  }
  return (
    thrown ?? {
      severity: 'error',
      code: 'no-schema-path',
      place: { file: name },
      message: 'This drizzle-kit config has no `schema` path.',
      fix: 'Add one, or name the schema with `--schema`.',
    }
  );
}

export function casingDiagnostic(name: string, cause: Diagnostic, hasOne: boolean): Diagnostic {
  return {
    ...cause,
    severity: hasOne ? 'error' : 'warning',
    code: 'unknown-casing',
    message: `${cause.message} So the \`casing\` of ${name}, which names the columns, is not known.`,
    fix: "Correct it, or give zerogen's config the `casing` that the database has.",
  };
}

function envWarning(name: string, cause: Diagnostic): Diagnostic | undefined {
  if (!/Cannot find (\w+ )?'[^']*env/.test(cause.message)) return undefined;
  return {
    ...cause,
    severity: 'warning',
    code: 'unknown-environment',
    message: `${cause.message} So the schema may lack variables that ${name} loads for it.`,
  };
}

import type { SourceRequest } from '../../../config/settings.ts';
import type { Place } from '../../../../model/diagnostic.ts';
import { forwardSlashes, projectPath } from '../../../../support/paths.ts';
import { findKitConfig } from '../kit/findKitConfigs.ts';
import type { Kit, Kits } from '../kit/kits.ts';
import { type Config, emptyConfig, parseConfig } from '../config/parseConfig.ts';
import { findSchemaFiles } from '../config/schemaFiles.ts';
import type { DrizzleSchema } from '../schema/description.ts';
import { Loader } from '../load/loader.ts';

/** `none` lets the search go on to the next source. `failed` has been reported. */
export type Outcome = DrizzleSchema | 'none' | 'failed';

const EXTENSIONS = ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'];

/** Tries the sources of a schema in order, and gathers the config on the way. */
export class SourceSearch {
  config: Config = emptyConfig;
  /** The files that were run last. */
  entries: string[] = [];
  /** The drizzle-kit config that named the schema. */
  kit: Kit | undefined;
  /** What loaded the files that were run last. */
  loader: Loader;
  readonly #request: SourceRequest;
  readonly #kits: Kits;

  constructor(request: SourceRequest, loader: Loader, kits: Kits) {
    this.#request = request;
    this.loader = loader;
    this.#kits = kits;
  }

  /** The drizzle-kit config that the flag names, or else the config. */
  get namedKit(): string | undefined {
    return this.#request.drizzleKitConfig ?? this.config.drizzleKitConfig;
  }

  async run(): Promise<Outcome> {
    const { config, schema } = this.#request;
    let outcome = await (config === undefined ? this.#usualConfigs() : this.#namedConfig(config));
    if (outcome === 'none' && schema !== undefined) outcome = await this.#paths([schema]);
    return outcome === 'none' ? this.#kitConfig() : outcome;
  }

  async #usualConfigs(): Promise<Outcome> {
    const { inputs } = this.loader;
    for (const tool of ['zerogen', 'drizzle-zero']) {
      const file = inputs.firstExisting(
        EXTENSIONS.map((extension) => `${tool}.config.${extension}`),
      );
      const outcome = file ? await this.#load('loadConfig', [file]) : 'none';
      if (outcome !== 'none') return outcome;
    }
    return 'none';
  }

  async #namedConfig(name: string): Promise<Outcome> {
    const file = this.loader.inputs.firstExisting([name]);
    if (file) return this.#load('loadConfig', [file]);
    return this.#fail(
      'no-config',
      this.#placeOfFile(name),
      'There is no such config file.',
      'Correct `--config`, or leave it out to use zerogen.config.ts or drizzle-zero.config.ts.',
    );
  }

  async #paths(patterns: string[], place?: Place): Promise<Outcome> {
    const { root, log } = this.loader.inputs;
    const files = findSchemaFiles(patterns, root, log);
    if (files.length > 0) return this.#load('loadSchema', files);
    return this.#fail(
      'no-schema-file',
      place,
      `There is no schema file at ${patterns.map(forwardSlashes).join(' or ')}.`,
      `Correct ${place ? '`schema`' : '`--schema`'}: it takes a file, a folder or a glob.`,
    );
  }

  async #kitConfig(): Promise<Outcome> {
    const name = this.namedKit;
    const file = findKitConfig(name, this.loader.inputs);
    if (!file) return name === undefined ? 'none' : 'failed';
    const { inputs, sandbox } = this.loader;
    const kit = await this.#kits.read(file, { isOurs: true, tsconfig: inputs.tsconfig, sandbox });
    if (kit.problem) {
      inputs.log.report(kit.problem);
      return 'failed';
    }
    this.kit = kit;
    this.loader = new Loader(inputs, kit.sandbox);
    return this.#load('loadSchema', kit.files);
  }

  /** What is loaded as a schema may turn out to be a config, as scripts pass `--schema` one. */
  async #load(task: 'loadConfig' | 'loadSchema', files: string[]): Promise<Outcome> {
    const { inputs } = this.loader;
    const wasRead = this.config.path?.file === files[0];
    this.entries = files;
    if (wasRead) return 'none';
    const loaded = await this.loader.load(task, files);
    if (!loaded) return 'failed';
    if (task === 'loadSchema' && !loaded.config) return loaded.schema!;

    const config = parseConfig(loaded.config, files[0]!, inputs);
    if (!config || !this.#adopt(config)) return 'failed';
    if (!inputs.tsconfig) inputs.useTsconfig(config.settings.tsconfig);
    if (config.schemaPaths) return this.#paths(config.schemaPaths, config.placeOf('schema'));
    return loaded.schema ?? 'none';
  }

  /** A config of settings alone can stand in front of another, whose choices must then all hold. */
  #adopt(next: Config): boolean {
    const first = this.config;
    if (first.makesChoices) {
      const other = projectPath(this.loader.inputs.root, next.path!.file);
      this.#fail(
        'invalid-config',
        first.placeOf(),
        `This config chooses what to sync, and so does ${other}, which has the schema.`,
        `Move the schema and options of ${other} here, and delete it.`,
      );
      return false;
    }
    this.config = {
      ...next,
      casing: first.casing ?? next.casing,
      drizzleKitConfig: first.drizzleKitConfig ?? next.drizzleKitConfig,
      rawColumns: [...first.rawColumns, ...next.rawColumns],
      settings: { ...next.settings, ...first.settings },
      pluginNames: [...first.pluginNames, ...next.pluginNames],
    };
    return true;
  }

  #placeOfFile(name: string): Place {
    return { file: projectPath(this.loader.inputs.root, name) };
  }

  #fail(code: string, place: Place | undefined, message: string, fix: string): 'failed' {
    const { log } = this.loader.inputs;
    log.report({ severity: 'error', code, ...(place && { place }), message, fix });
    return 'failed';
  }
}

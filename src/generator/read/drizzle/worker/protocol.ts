import type { KitSettings } from '../../../../model/kitSettings.ts';
import type { Project } from '../../../../model/project.ts';
import type { Casing } from '../../../../runtime/drizzle/casing.ts';
import type { DrizzleSchema, ExportPath } from '../schema/description.ts';
import type { ZeroSchema } from '../schema/zeroDescription.ts';

/** The name of the bundle in stack traces. */
export const BUNDLE_NAME = 'zerogen-bundle.js';

/** The variable through which a bundle reaches its `Host`. */
export const HOST = '__zerogen';

/** The method that stands for `$type` in a bundle, and is given the number of the call. */
export const TYPE_METHOD = '$type__';

/** Where a column builder keeps that number. Drizzle hands a builder's config to its column. */
export const TYPE_CALL = Symbol('type call');

/** Such as `cloudflare:workers`, which no install or alias gives. */
export const HOST_MODULE =
  /^(bun$|[\w-]+:|\$(env|app)\/|\$service-worker$|#(imports|app|build|components)(\/|$))/;

/** The key that a guarded script gives an object in place of a spread that threw. */
export const UNKNOWN_SPREAD = '__unknownSpread';

export interface Script {
  code: string;
  /** The files whose exports the code hands over, in order. */
  entries: string[];
  /** Whether to drop what it prints. */
  quiet?: boolean;
  /** Whether it was rewritten to run on past what it throws. */
  isGuarded?: boolean;
}

export interface LoadedConfig {
  path: ExportPath;
  /** Without `plugins`, and without `schema` unless that holds paths. */
  values: Record<string, unknown>;
  /** Undefined stands for what is not a plugin. */
  pluginNames: (string | undefined)[];
}

export interface Loaded {
  config?: LoadedConfig;
  schema?: DrizzleSchema;
}

export interface KitValues {
  schema: string[];
  /** `unknown`: it has one, which could not be worked out. `perhaps`: a spread of it could not. */
  casing: Casing | undefined | 'unknown' | 'perhaps';
  isPostgres: boolean;
  settings: KitSettings;
  /** Whether running it changed an environment variable. */
  setsEnv?: boolean;
}

/** What the worker can be asked. */
export interface Tasks {
  loadConfig(script: Script): Promise<Loaded>;
  loadSchema(script: Script): Promise<Loaded>;
  loadZeroSchema(script: Script): Promise<{ schema: ZeroSchema | undefined }>;
  loadKitConfig(script: Script): Promise<KitValues>;
  runPlugin(call: { index: number; project: Project }): Promise<unknown>;
}

export type Request = { id: number; task: keyof Tasks; input: unknown };

/** What the user's code threw. Its stack has positions in the bundle. */
export interface Failure {
  message: string;
  stack: string;
  fix?: string | undefined;
  /** The import that failed for want of another runtime's module. */
  hostBound?: string | undefined;
}

/** What the user's code read as it ran, beside its imports. */
export interface Usage {
  /** Each variable that it read, with the value that it first found. */
  env?: Record<string, string | null>;
  files: string[];
  folders: string[];
  readsEnv: boolean;
}

export type Reply =
  | { id: number; usage: Usage; result: unknown }
  | { id: number; usage: Usage; failure: Failure }
  | { output: string };

/** An error of our own, which knows more than the user's do. */
export class LoadError extends Error {
  readonly details: Pick<Failure, 'fix' | 'hostBound'>;

  constructor(message: string, details: LoadError['details']) {
    super(message);
    this.details = details;
  }
}

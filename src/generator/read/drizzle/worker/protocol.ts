import type { Project } from '../../../../model/project.ts';
import type { DrizzleSchema, ExportPath } from '../schema/description.ts';

/** The name of the bundle in stack traces. */
export const BUNDLE_NAME = 'zerogen-bundle.js';

/** The variable through which a bundle reaches its `Host`. */
export const HOST = '__zerogen';

/** The method that stands for `$type` in a bundle, and is given the number of the call. */
export const TYPE_METHOD = '$type__';

/** Where a column builder keeps that number. Drizzle hands a builder's config to its column. */
export const TYPE_CALL = Symbol('type call');

export interface Script {
  code: string;
  /** The files whose exports the code hands over, in order. */
  entries: string[];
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

/** What the worker can be asked. */
export interface Tasks {
  loadConfig(script: Script): Promise<Loaded>;
  loadSchema(script: Script): Promise<Loaded>;
  loadKitConfig(script: Script): Promise<{ schema: unknown; casing: unknown }>;
  runPlugin(call: { index: number; project: Project }): Promise<unknown>;
}

export type Request = { id: number; task: keyof Tasks; input: unknown };

export type Reply =
  | { id: number; result: unknown }
  | { id: number; failure: { message: string; stack: string } }
  | { output: string };

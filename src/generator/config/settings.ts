export type Tool = 'zerogen' | 'drizzle-zero' | 'on-zero';

export const EXPORT_TARGETS = ['zod', 'typebox', 'json-schema'] as const;

export type ExportTarget = (typeof EXPORT_TARGETS)[number];

/** What a flag, an argument of `generate` or zerogen.config.ts may set. */
export interface Settings {
  /** The data folder. Default: `src/data`. */
  dir?: string;
  /** Where the schema goes. Default: `<dir>/generated/schema.ts`, or `zero-schema.gen.ts`. */
  output?: string;
  /** The file of a Zero schema that is written by hand, or `false`. Default: it is looked for. */
  zeroSchema?: string | false;
  /** The tsconfig that resolves imports. Default: the nearest one. */
  tsconfig?: string;
  /** Format the output with Prettier. */
  format?: boolean;
  /** End relative imports in `.js`. Default: when the tsconfig's module resolution needs it. */
  jsFileExtension?: boolean;
  /** Leave out the row types. */
  skipTypes?: boolean;
  /** Leave out `zql` and `builder`. */
  skipBuilder?: boolean;
  /** Leave out the augmentation of Zero's `DefaultTypes`. */
  skipDeclare?: boolean;
  /** Switch on Zero's `z.mutate.<table>`. */
  enableLegacyMutators?: boolean;
  /** Switch on Zero's `z.query.<table>`. */
  enableLegacyQueries?: boolean;
  /** Leave out the warning on defaults that a client cannot predict. */
  suppressDefaultsWarning?: boolean;
  /** How NOT NULL with a default reads: as `T` (`exact`) or as `T | null` (`optional`). */
  defaults?: 'exact' | 'optional';
  /** Where the publication's SQL goes. Default: `<dir>/generated/publication.sql`, or for `trees`, beside the schema. */
  publication?: string;
  /** The name of the Postgres publication. Default: `zerogen`. */
  publicationName?: string;
  /** Validator libraries to write row and argument schemas for. */
  export?: ExportTarget[];
  /** A shell command to run after a file changed. */
  after?: string;
  /** Treat warnings as errors. */
  strict?: boolean;
}

/** Where the Drizzle schema comes from. The first that exists wins. */
export interface SourceRequest {
  /** The config file. Default: zerogen.config.ts, or drizzle-zero.config.ts. */
  config?: string;
  /** The Drizzle schema: a file, a folder or a glob. */
  schema?: string;
  /** The drizzle-kit config that makes the database. Default: drizzle.config.ts. */
  drizzleKitConfig?: string;
}

/** The options of `generate` and `watch`. Paths are relative to `root`. */
export interface GenerateOptions extends Settings, SourceRequest {
  /** Default: the working directory. */
  root?: string;
  /** Whose defaults and outputs to use. Default: `zerogen`. */
  tool?: Tool;
  /** Write nothing, and report the files that would change. */
  check?: boolean;
  /** Overwrite output that was edited by hand, or that no generator wrote. */
  force?: boolean;
}

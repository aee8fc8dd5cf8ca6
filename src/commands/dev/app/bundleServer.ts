import type { Plugin } from 'esbuild';
import type { Diagnostic, ProjectPath } from '../../../model/diagnostic.ts';
import { dataFile } from '../../../model/generatedFiles.ts';
import type { NativeCall } from '../../../model/native.ts';
import { findPackage, packageOf, readPackage } from '../../../support/packages.ts';
import { absolutePath } from '../../../support/paths.ts';
import type { Bundler } from './bundler.ts';
import { Problem } from '../base/problem.ts';
import type { Generation } from '../base/workspace.ts';
import { MAKE_SERVER } from '../server/appModule.ts';
import { findServer, type ServerSource } from './findServer.ts';
import { NAME_THE_SERVER, unusedRegistries } from './registries.ts';

/** The app's server code, for the API and the studio. */
export interface ServerBundle {
  /** Its exports are an `AppModule`. */
  file: string;
  serverFiles: ProjectPath[];
  nativeCalls: NativeCall[];
}

export interface ServerRequest {
  /** What `--server` says. */
  named: string[] | undefined;
  /** Whether `dev` runs the API. If not, code that cannot be bundled only affects the studio. */
  isNeeded: boolean;
  inputs: Set<string>;
  warnings: Diagnostic[];
}

/** `seedLines` export the seed's `users` and `seed`. */
export async function bundleServer(
  generation: Generation,
  bundler: Bundler,
  seedLines: string[],
  { named, isNeeded, inputs, warnings }: ServerRequest,
): Promise<ServerBundle | undefined> {
  const { options, files } = generation;
  const source = await findServer(generation, named, inputs);
  const { serverFiles } = source;
  const isGenerated = files.includes(dataFile(options, 'server.ts'));
  const isSettled = source.warnings.length === 0 || serverFiles.length > 0 || isGenerated;
  const lines = isSettled ? optionLines(generation, source, isGenerated) : undefined;
  if (!lines && isNeeded) {
    const reasons = source.warnings.map((it) => ({ ...it, severity: 'error' }));
    throw new Problem(...(reasons.length > 0 ? reasons : [NOTHING_TO_SERVE]));
  }
  warnings.push(...source.warnings);
  if (!lines) return undefined;

  const testing = dataFile(options, 'testing.ts');
  if (files.includes(testing)) {
    lines.push(`export { testOptions } from ${specifier(generation, testing)};`);
  }
  try {
    const plugins = [catchServer(options.packageName)];
    const bundle = await bundler.bundle('app', [...lines, ...seedLines], plugins);
    const isImported = (file: string): boolean =>
      bundle.files.includes(absolutePath(options.root, file));
    if (serverFiles[0]) {
      warnings.push(...unusedRegistries(source.native, isImported, serverFiles[0]));
    }
    return { file: bundle.file, serverFiles, nativeCalls: source.native.calls };
  } catch (error) {
    if (isNeeded || !(error instanceof Problem)) throw error;
    warnings.push(...error.diagnostics.map((it): Diagnostic => ({ ...it, severity: 'warning' })));
    return undefined;
  }
}

/** The code that exports `serverFiles` or `serverOptions`, if there is anything to serve. */
function optionLines(
  generation: Generation,
  { serverFiles, registries }: ServerSource,
  isGenerated: boolean,
): string[] | undefined {
  const { project, options } = generation;
  if (serverFiles.length > 0) {
    const members = serverFiles.map((file, at) => `${JSON.stringify(file)}: server${at}`);
    return [
      ...serverFiles.map((it, at) => `import * as server${at} from ${specifier(generation, it)};`),
      `export const serverFiles = { ${members.join(', ')} };`,
    ];
  }

  const named = (name: string, local: string, file: ProjectPath): string =>
    `import { ${JSON.stringify(name)} as ${local} } from ${specifier(generation, file)};`;
  const schema =
    project.schemaExport ?? (options.schemaFile && { file: options.schemaFile, name: 'schema' });
  const lines: string[] = [];
  if (isGenerated) lines.push(named('serverOptions', 'base', dataFile(options, 'server.ts')));
  else if (!schema || !('file' in schema) || registries.length === 0) return undefined;
  else {
    lines.push(named(schema.name, 'schema', schema.file));
    const found = (['policies', 'writeHooks'] as const).filter((name) => project[name]);
    lines.push(...found.map((name) => named(name, name, project[name]!.file)));
    lines.push(`const base = { ${['schema', ...found].join(', ')} };`);
  }
  const members = registries.map(({ kind, exportName, place }) => {
    lines.push(named(exportName!, kind, place.file));
    return kind === 'query' ? 'queries: [base.queries ?? [], query].flat()' : 'mutators: mutation';
  });
  return [...lines, `export const serverOptions = { ...base, ${members.join(', ')} };`];
}

function specifier({ options }: Generation, file: ProjectPath): string {
  return JSON.stringify(absolutePath(options.root, file));
}

/** Hands each call of `createZeroServer` to `dev`, which so learns the options and picks the database. */
function catchServer(ownName: string): Plugin {
  const namespace = 'caught-server';
  const entry = `${ownName}/server`;
  const contents = `export * from ${JSON.stringify(entry)};
    export const createZeroServer = (options) =>
      globalThis[Symbol.for(${JSON.stringify(MAKE_SERVER.description)})](options);`;
  // An app may have this package under several names, such as `drizzle-zero` and `on-zero`.
  const isOwn = (name: string, from: string): boolean => {
    const folder = name === ownName ? undefined : findPackage(name, from);
    return folder ? readPackage(folder)?.name === 'zerogen' : name === ownName;
  };
  return {
    name: namespace,
    setup(build): void {
      build.onResolve({ filter: /^[^./].*\/server$/ }, ({ path, namespace: from, resolveDir }) => {
        const name = packageOf(path);
        if (path !== `${name}/server` || !isOwn(name, resolveDir)) return undefined;
        return from === namespace ? { path, external: true } : { path: entry, namespace };
      });
      build.onLoad({ filter: /./, namespace }, () => ({ contents }));
    },
  };
}

const NOTHING_TO_SERVE = {
  code: 'no-server-options',
  message:
    '`dev` has nothing to serve: there is no server file, no generated/server.ts, and no native registry with a Zero schema.',
  fix: `Run \`zerogen init\` for a data folder. If you have queries and mutators: ${NAME_THE_SERVER.replace('Call', 'call')}`,
};

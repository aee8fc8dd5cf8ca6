import type { Options } from '../../generator/config/options.ts';
import { nativeIn } from '../../generator/read/native/nativeFiles.ts';
import { readAppSources } from '../../generator/read/sources/appSources.ts';
import type { ProjectPath } from '../../model/diagnostic.ts';
import type { Project } from '../../model/project.ts';
import { importPath, quote } from '../../support/code.ts';
import { serverFilesIn } from '../dev/app/findServer.ts';
import { chooseRegistries } from '../dev/app/registries.ts';

export const NO_NATIVE_LINES = { nativeImports: '', nativeOptions: '' };

const LOCAL_NAMES = { query: 'queries', mutation: 'mutators' };
const OPTION_LINES = { query: 'queries: [serverOptions.queries, queries],', mutation: 'mutators,' };

/**
 * The lines by which a new server file serves the app's native functions. Undefined if the app
 * makes its server elsewhere, since a second file would be a second place for its options.
 */
export async function serverLines(
  file: ProjectPath,
  project: Project,
  options: Options,
): Promise<typeof NO_NATIVE_LINES | undefined> {
  const sources = readAppSources(options.root);
  if (serverFilesIn(sources).some((it) => it !== file)) return undefined;
  const { registries } = chooseRegistries(project, await nativeIn(sources));
  const imports = registries.map(({ kind, exportName, place }) => {
    const local = LOCAL_NAMES[kind];
    const names = exportName === local ? local : `${exportName} as ${local}`;
    return `import { ${names} } from ${quote(importPath(file, place.file, options))};`;
  });
  return {
    nativeImports: imports.join('\n'),
    nativeOptions: registries.map(({ kind }) => OPTION_LINES[kind]).join('\n  '),
  };
}

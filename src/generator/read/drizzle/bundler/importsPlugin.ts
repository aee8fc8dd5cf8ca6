import type { OnResolveArgs, Plugin } from 'esbuild';
import { HOST, HOST_MODULE } from '../worker/protocol.ts';
import type { MissingImport } from './missingImports.ts';
import { ASKING_ESBUILD, Resolver } from './resolver.ts';
import { StubModules } from './stubModules.ts';
import type { Sources, Target } from './target.ts';

/** `missing` collects each static import that has no file, by the name of its stub. */
export function importsPlugin(
  target: Target,
  sources: Sources,
  missing: Map<string, MissingImport>,
): Plugin {
  return {
    name: 'imports',
    setup(build): void {
      const stubs = new StubModules(build);
      const resolver = new Resolver(build, target, sources.tsconfigs, stubs);
      build.onResolve({ filter: /./ }, async (given) => {
        if (given.pluginData === ASKING_ESBUILD) return undefined;
        const args = given.namespace === 'file' ? given : { ...given, importer: target.from };
        const { path: specifier, importer, kind } = args;
        const result = await resolver.resolve(args);
        const isHosts =
          sources.hostBound.has(specifier) || (result === 'missing' && HOST_MODULE.test(specifier));
        if (isHosts && isByName(args, sources)) {
          return stubs.add(`module.exports = ${HOST}.hostModule(${JSON.stringify(specifier)});`);
        }
        if (result !== 'missing') return result;

        const message = JSON.stringify(`Cannot find '${specifier}'.`);
        // As CommonJS, it may export any name. The number tells it from another file's import.
        const stub = stubs.add(`module.exports = ${missing.size}; throw new Error(${message});`);
        if (kind === 'import-statement') missing.set(stub.path, { specifier, importer });
        // An import of only types, from a file not generated yet, then drops out of the bundle.
        return { ...stub, sideEffects: false };
      });
    },
  };
}

/** `require` and `import()` may be tests for the module, and `export *` would lose its names. */
function isByName({ path: specifier, importer, kind }: OnResolveArgs, { texts }: Sources): boolean {
  const stars = (texts.get(importer) ?? '').matchAll(/\bexport\s*\*\s*from\s*['"](.*?)['"]/g);
  return kind === 'import-statement' && ![...stars].some(([, from]) => from === specifier);
}

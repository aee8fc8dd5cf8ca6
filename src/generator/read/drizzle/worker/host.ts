import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { HOST_MODULE, LoadError } from './protocol.ts';
import { hostModule, unusable } from './stubs.ts';

/** What a bundle of the app's code calls, in the sandbox and under `dev`. */
export class Host {
  /** The package that `require` last refused for its top-level await. */
  asyncPackage: string | undefined;
  readonly imported = new Map<string, unknown>();
  readonly hostModule = hostModule;

  /** `require` loads Drizzle seven times faster than `import` does. */
  require(specifier: string, importer: string, resolved: string): unknown {
    const require = createRequire(importer);
    let file = resolved;
    try {
      file = require.resolve(specifier);
    } catch {
      // It has only an `import` condition, or a tsconfig path led to it.
    }
    try {
      return this.imported.get(file) ?? require(file);
    } catch (error) {
      if (/top-level await|async module/i.test(String(error))) this.asyncPackage = file;
      if (!lacksHostModule(error)) throw error;
      throw new LoadError((error as Error).message, { hostBound: specifier });
    }
  }

  importMeta(filename: string): object {
    const require = createRequire(filename);
    const dirname = path.dirname(filename);
    const url = pathToFileURL(filename).href;
    const resolve = (specifier: string): string =>
      (specifier.startsWith('.')
        ? new URL(specifier, url)
        : pathToFileURL(require.resolve(specifier))
      ).href;
    const glob = (): object => this.ofVite('import.meta.glob');
    return { url, filename, dirname, dir: dirname, env: process.env, resolve, glob };
  }

  ofVite(name: string): object {
    return unusable(`the result of \`${name}\``, 'only Vite can work out');
  }
}

function lacksHostModule(error: unknown): boolean {
  const { code = '', message = '' } = Object(error);
  const missing = /^Cannot find (?:module|package) '(.*?)'/.exec(message)?.[1] ?? '';
  return (
    /^ERR_(UNSUPPORTED_ESM_URL_SCHEME|UNKNOWN_BUILTIN_MODULE)$/.test(code) ||
    HOST_MODULE.test(missing)
  );
}

import { isBuiltin } from 'node:module';
import path from 'node:path';
import type { TableOrmDefaults } from '../../../../model/table.ts';
import { isPackagePath, packageOf, readPackage } from '../../../../support/packages.ts';
import { absolutePath, ancestors, projectPath } from '../../../../support/paths.ts';
import type { Inputs } from '../load/inputs.ts';
import { HOST_MODULE } from '../worker/protocol.ts';
import type { Context, Synced } from './context.ts';

type Found = Pick<TableOrmDefaults, 'from' | 'names'>;

interface Import {
  specifier: string;
  /** Undefined for a package, which is not bundled. */
  file: string | undefined;
}

/** Finds how the generated files can import a Drizzle table, wherever the server or a test runs. */
export class ServerImports {
  readonly #inputs: Inputs;
  readonly #context: Context;
  readonly #package: string | undefined;

  constructor(inputs: Inputs, dataDir: string, context: Context) {
    this.#inputs = inputs;
    this.#context = context;
    this.#package = packageFolderOf(absolutePath(inputs.root, dataDir));
  }

  /** The way to import the table, or else why there is none. */
  find({ drizzle, key, places }: Synced): Found | string {
    const { config, schema } = this.#context;
    if (schema.keepsRunning) return 'the schema starts a timer or a connection as it loads';
    const declaring = absolutePath(this.#inputs.root, places.table.file);
    const name = places.declaredAs ?? key;
    const candidates = [
      ...(drizzle.path.file === config.path?.file ? [] : [drizzle.path]),
      ...(this.#exports(declaring, name) ? [{ file: declaring, names: [name] }] : []),
    ];
    const outcomes = candidates.map(({ file, names }): Found | string => {
      const isOwn = packageFolderOf(path.dirname(file)) === this.#package;
      if (!isOwn) return this.#throughPackage(file, names);
      if (!/\.[cm]?tsx?$/.test(file)) return `${this.#name(file)} is not TypeScript`;
      return this.#hazardIn(file) ?? { from: { file: this.#name(file) }, names };
    });
    const found = outcomes.find((outcome) => typeof outcome !== 'string');
    return found ?? outcomes.at(-1) ?? 'no file but the config exports the table by name';
  }

  /** A path into another package would not hold in a build, so it takes a name that is in use. */
  #throughPackage(file: string, names: string[]): Found | string {
    const entry = [...this.#inputs.texts.keys()]
      .filter((importer) => packageFolderOf(path.dirname(importer)) === this.#package)
      .sort()
      .flatMap((importer) => this.#importsOf(importer))
      .find((it) => !it.specifier.startsWith('.') && this.#leadsTo(it.file, file, names[0]!));
    if (!entry) return `${this.#name(file)} is in another package, which is not imported by name`;
    return this.#hazardIn(entry.file!) ?? { from: { module: entry.specifier }, names };
  }

  #leadsTo(entry: string | undefined, file: string, name: string, seen = new Set()): boolean {
    if (!entry || entry === file || seen.has(entry)) return entry === file;
    const text = this.#inputs.texts.get(entry) ?? '';
    const passedOn = [...text.matchAll(/\bexport\s*(\*|\{[^}]*\})\s*from\s*['"](.*?)['"]/g)]
      .filter(([, names]) => names === '*' || names!.split(/\s*[{,}]\s*/).includes(name))
      .map(([, , specifier]) => specifier);
    return this.#importsOf(entry).some(
      (it) =>
        passedOn.includes(it.specifier) && this.#leadsTo(it.file, file, name, seen.add(entry)),
    );
  }

  #exports(file: string, name: string): boolean {
    const text = this.#inputs.texts.get(file) ?? '';
    const exported = text.matchAll(/^\s*export\s+const\s+([^\s:=]+)|^\s*export\s*\{([^}]*)\}/gm);
    return [...exported].some(([, one, many]) =>
      (one ?? many!)
        .trim()
        .split(/\s*,\s*/)
        .includes(name),
    );
  }

  /** The set grows as it is read. */
  #hazardIn(start: string): string | undefined {
    const files = new Set([start]);
    for (const importer of files) {
      for (const { specifier, file } of this.#importsOf(importer)) {
        const hazard = file ? undefined : this.#hazardOf(specifier, importer);
        if (hazard) return `${this.#name(importer)} imports '${specifier}', which ${hazard}`;
        if (file) files.add(file);
      }
    }
    return undefined;
  }

  #hazardOf(specifier: string, importer: string): string | undefined {
    if (isBuiltin(specifier)) return undefined;
    if (specifier === 'server-only') return 'throws outside its framework';
    if (HOST_MODULE.test(specifier) || this.#inputs.hostBound.has(specifier)) {
      return 'loads only in its own runtime';
    }
    const folder = packageFolderOf(path.dirname(importer));
    const { dependencies = {}, devDependencies = {} } = (folder && readPackage(folder)) || {};
    const name = packageOf(specifier);
    // An app that has Zero among its devDependencies too is bundled, and installs nothing.
    const isLeftOut = '@rocicorp/zero' in dependencies && !(name in dependencies);
    return isLeftOut && name in devDependencies ? 'is only a devDependency' : undefined;
  }

  #importsOf(file: string): Import[] {
    const { root, texts, modules } = this.#inputs;
    // What is external here is an import of only types.
    return (modules[projectPath(root, file)]?.imports ?? [])
      .filter(({ external, kind }) => !external && kind === 'import-statement')
      .map(({ path: target, original = target }) => {
        const found = path.resolve(root, target);
        return { specifier: original, file: texts.has(found) ? found : undefined };
      });
  }

  #name(file: string): string {
    return projectPath(this.#inputs.root, file);
  }
}

/** A package.json without a name or dependencies only sets `type`. */
function packageFolderOf(folder: string): string | undefined {
  if (isPackagePath(folder)) return folder;
  return ancestors(folder).find((above) => {
    const manifest = readPackage(above);
    return manifest?.name ?? manifest?.dependencies;
  });
}

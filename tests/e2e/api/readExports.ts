import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript-5';
import { type Fields, fieldReader } from './fields.ts';
import { type Form, formsOf } from './signatures.ts';

export interface Export extends Fields {
  name: string;
  forms: Form[];
  isValue: boolean;
  /** Where it is declared, from the package's root. */
  file: string;
  /** The export that is the same thing and is listed first, if there is one. */
  sameAs?: { entry: string; name: string };
}

export interface Entry {
  specifier: string;
  exports: Export[];
}

/** Every entry point of a package's `exports`, read from the sources that its types are built from. */
export function readExports(root: string): Entry[] {
  const { name, exports } = JSON.parse(fs.readFileSync(path.join(root, 'package.json'), 'utf8'));
  const entries = Object.entries<{ types?: string }>(exports)
    .filter(([, { types }]) => types)
    // The root entry repeats others, so it comes last.
    .sort(([a], [b]) => Number(a === '.') - Number(b === '.'))
    .map(([key, { types }]) => ({
      specifier: path.posix.join(name, key),
      file: path.join(root, types!.replace(/^\.\/dist\/(.*)\.d\.ts$/, 'src/$1.ts')),
    }));
  const program = createProgram(entries.map(({ file }) => file));
  const checker = program.getTypeChecker();

  const first = new Map<ts.Symbol, { entry: string; name: string }>();
  const listed = entries.map(({ specifier, file }) => {
    const module = checker.getSymbolAtLocation(program.getSourceFile(file)!)!;
    const all = checker.getExportsOfModule(module).map((alias) => {
      const symbol = alias.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias;
      if (!symbol.declarations) throw new Error(`${file} exports ${alias.name} from a package.`);
      return { name: alias.name, symbol, isRenamed: alias.name !== symbol.name };
    });
    all.sort((a, b) => +a.isRenamed - +b.isRenamed || a.name.localeCompare(b.name, 'en'));
    for (const { name, symbol } of all) {
      if (!first.has(symbol)) first.set(symbol, { entry: specifier, name });
    }
    return { specifier, all };
  });

  const fieldsOf = fieldReader(program, [...first.keys()]);
  return listed.map(({ specifier, all }) => ({
    specifier,
    exports: all.map(({ name, symbol }) => {
      const origin = first.get(symbol)!;
      const { fileName } = symbol.declarations![0].getSourceFile();
      return {
        name,
        forms: formsOf(symbol, name),
        ...fieldsOf(symbol),
        isValue: Boolean(symbol.flags & ts.SymbolFlags.Value),
        file: path.relative(root, fileName).replaceAll('\\', '/'),
        ...((origin.entry !== specifier || origin.name !== name) && { sameAs: origin }),
      };
    }),
  }));
}

/** Signatures are printed as they are written, so no other package's declarations are loaded. */
function createProgram(files: string[]): ts.Program {
  const options = {
    module: ts.ModuleKind.NodeNext,
    lib: ['lib.es5.d.ts'],
    types: [],
    strict: true,
  };
  const host = ts.createCompilerHost(options, true);
  const fileExists = (file: string) => !file.includes('/node_modules/') && host.fileExists(file);
  return ts.createProgram(files, options, { ...host, fileExists });
}

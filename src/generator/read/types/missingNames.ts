import { isBuiltin } from 'node:module';
import path from 'node:path';
import { ReadLog } from '../../../support/log.ts';
import { packageOf } from '../../../support/packages.ts';
import { projectPath } from '../../../support/paths.ts';
import { nearestTsconfig, readProjects, textsOf } from '../../../support/tsconfigFiles.ts';
import { packageFolder, typesPackage } from '../compiler/packageFolders.ts';
import { ts } from '../compiler/ts.ts';
import { leftmost } from './flaws.ts';

export interface Missing {
  /** The end of "… depends on `Name`, ". */
  why: string;
  fix: string;
  /** The same for every name that the fix brings back. */
  cause: string;
}

const NODE_GLOBALS = ['Buffer', 'NodeJS', 'process'];
const NODE_TYPES = { fix: 'Install @types/node.', cause: '@types/node' };

export function whyMissing(name: ts.Node, program: ts.Program, root: string): Missing {
  const { fileName } = name.getSourceFile();
  const from = importedFrom(name, program.getTypeChecker());
  const first = leftmost(name).getText();
  if (from?.found) {
    const why = `which '${from.specifier}' does not export`;
    return { why, fix: 'Correct the import.', cause: `${from.specifier} ${name.getText()}` };
  }
  if (from ? isBuiltin(from.specifier) : NODE_GLOBALS.includes(first)) {
    return { why: "which is one of Node's types", ...NODE_TYPES };
  }

  const isPath = from?.specifier.startsWith('.');
  const packageName = from && !isPath ? packageOf(from.specifier) : undefined;
  const isInstalled = packageName && packageFolder(packageName, fileName);
  const base = !isPath && !isInstalled && missingBaseOf(program, fileName, root);
  const why = from
    ? `from '${from.specifier}', which ${isInstalled ? 'has no types' : 'cannot be found'}`
    : 'which is not declared';
  if (base) {
    const fix = `The tsconfig extends ${base}, which is not there. Install it, or run what generates it, such as \`svelte-kit sync\` or \`nuxt prepare\`.`;
    return { why, fix, cause: base };
  }
  if (!from) return { why, fix: 'Declare or import it.', cause: `${fileName} ${first}` };
  if (!packageName) {
    return { why, fix: 'Correct the import.', cause: path.resolve(fileName, '..', from.specifier) };
  }
  const fix = isInstalled
    ? `Build the package if it is one of yours, correct the import, or install ${typesPackage(packageName)}.`
    : "Install the package, correct the import, or add the alias to tsconfig's `paths`.";
  return { why, fix, cause: /^[@~#$]\//.test(packageName) ? from.specifier : packageName };
}

/** What a file's tsconfig extends and is not there: a path from `root`, or a package. */
function missingBaseOf(program: ts.Program, file: string, root: string): string | undefined {
  const base = textsOf([nearestTsconfig(file), program.getCompilerOptions().configFilePath])
    .flatMap((tsconfig) => readProjects(tsconfig, new ReadLog()))
    .find((project) => project.missingBase)?.missingBase;
  return base && path.isAbsolute(base) ? projectPath(root, base) : base;
}

/** The module that a name is imported from, and whether that module was found. */
export function importedFrom(
  name: ts.Node,
  checker: ts.TypeChecker,
): { specifier: string; literal: ts.Node; found: boolean } | undefined {
  const declaration = checker.getSymbolAtLocation(leftmost(name))?.declarations?.[0];
  const statement = ts.findAncestor(declaration, ts.isImportDeclaration);
  const inline = ts.findAncestor(name, ts.isImportTypeNode)?.argument;
  const literal = statement?.moduleSpecifier ?? (inline as ts.LiteralTypeNode | undefined)?.literal;
  if (!literal || !ts.isStringLiteral(literal)) return undefined;
  return {
    specifier: literal.text,
    literal,
    found: checker.getSymbolAtLocation(literal) !== undefined,
  };
}

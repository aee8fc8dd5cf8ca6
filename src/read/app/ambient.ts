import path from 'node:path';
import type { Options } from '../../config/options.ts';
import { absolutePath } from '../../paths.ts';
import type { ReadLog } from '../log.ts';
import { oversizeError } from '../sourceText.ts';
import { readableText } from '../types/sourceFiles.ts';
import { ts } from '../types/ts.ts';
import { readTsconfig } from '../types/tsconfig.ts';
import { REGISTRIES } from './reach.ts';

const DECLARES = /^\s*declare\s+(?:module|global)\b/m;

/** The app's files that speak for other modules or for all of them, imported or not. */
export function findAmbientFiles(options: Options, roots: string[], log: ReadLog): string[] {
  const { root, tsconfig } = options;
  const { files } = readTsconfig({ root, tsconfig, roots }, log);
  // `drizzle-zero generate` writes beside the tsconfig, where `include` often does not look.
  return [...files, absolutePath(root, 'zero-schema.gen.ts')].filter((file) => {
    log.files.add(path.resolve(file));
    if (oversizeError(root, file)) return false;
    return file.endsWith('.d.ts') || DECLARES.test(readableText(file) ?? '');
  });
}

/** The types that the app declares as its schema, in `Config` or in Zero's `DefaultTypes`. */
export function declaredSchemas(program: ts.Program): ts.TypeNode[] {
  return program
    .getSourceFiles()
    .flatMap(({ statements }) => statements.filter(ts.isModuleDeclaration))
    .flatMap(({ body }) => (body && ts.isModuleBlock(body) ? [...body.statements] : []))
    .filter(ts.isInterfaceDeclaration)
    .filter(({ name }) => REGISTRIES.includes(name.text))
    .flatMap(({ members }) => members.filter(ts.isPropertySignature))
    .flatMap(({ name, type }) => (type && name.getText() === 'schema' ? [type] : []));
}

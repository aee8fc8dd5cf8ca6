import path from 'node:path';
import { absolutePath, forwardSlashes } from '../../../../support/paths.ts';
import { oversizeError } from '../../../../support/sourceText.ts';
import type { ProgramRequest } from '../../compiler/compiler.ts';
import { readableText } from '../../compiler/sourceFiles.ts';
import { ts } from '../../compiler/ts.ts';
import { readTsconfig } from '../../compiler/tsconfig.ts';

const REGISTRIES = ['Config', 'DefaultTypes'];
const DECLARES = /\bdeclare\s+(?:module|global)\b/;

/** The app's files that declare globals or augment modules, whether or not they are imported. */
export function findAmbientFiles(request: ProgramRequest): string[] {
  const { root, virtualFiles, log } = request;
  const { files, folders } = readTsconfig(request, log);
  for (const folder of folders) log.folders.add(folder);
  // `drizzle-zero generate` writes beside the tsconfig, where `include` often does not look.
  return [...files, forwardSlashes(absolutePath(root, 'zero-schema.gen.ts'))].filter((file) => {
    if (virtualFiles?.has(file)) return false;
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

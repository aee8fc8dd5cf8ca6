// Most of a run in process goes on parsing TypeScript's, Zero's and Drizzle's declarations. They
// never change, so all compilers of a worker share them. An app's own files are not shared.
import { isLibPath, SourceFiles } from '../../src/generator/read/compiler/sourceFiles.ts';
import { forwardSlashes } from '../../src/support/paths.ts';
import { installed } from '../support/app.ts';

const INSTALLED = forwardSlashes(installed(''));
const shared = new SourceFiles();
const { get } = SourceFiles.prototype;

SourceFiles.prototype.get = function (file, virtualText) {
  const isShared = isLibPath(file) || file.startsWith(INSTALLED);
  return get.call(isShared ? shared : this, file, virtualText);
};

import fs from 'node:fs';
import path from 'node:path';
import { ownFile } from '../../support/ownFiles.ts';
import type { ProjectPath } from '../../model/diagnostic.ts';
import { absolutePath } from '../../support/paths.ts';
import { readSourceText } from '../../support/sourceText.ts';

/** What happened to one file of the app. */
export interface Scaffolded {
  file: ProjectPath;
  state: 'created' | 'updated' | 'kept';
}

/** Fills a template's `{{holes}}`. A line that holds only an empty one is dropped. */
export function render(template: string, values: Record<string, string>): string {
  const file = ownFile(`templates/${template}.tmpl`);
  const valueOf = (name: string): string => {
    if (values[name] === undefined) throw new Error(`${template} needs a value for ${name}.`);
    return values[name];
  };
  return readSourceText(file)
    .replace(/^ *\{\{(\w+)\}\}\n/gm, (line, name) => (valueOf(name) ? line : ''))
    .replace(/\{\{(\w+)\}\}/g, (_, name) => valueOf(name));
}

/** Writes a file only if there is none. */
export function createFile(root: string, file: ProjectPath, text: string): Scaffolded {
  const target = absolutePath(root, file);
  fs.mkdirSync(path.dirname(target), { recursive: true });
  try {
    fs.writeFileSync(target, text, { flag: 'wx' });
    return { file, state: 'created' };
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    return { file, state: 'kept' };
  }
}

import type { ProjectPath } from '../../../model/diagnostic.ts';
import type { TypeImport } from '../../../model/shape.ts';
import { importPath, list, memberName, quote } from '../../../support/code.ts';
import { compareText } from '../../../support/text.ts';

type Style = Parameters<typeof importPath>[2];

/** What a generated file imports from the app and its packages. */
export class Imports {
  readonly #file: ProjectPath;
  readonly #style: Style;
  readonly #claim: (name: string) => string;
  /** Local names, by specifier and exported name. */
  readonly #locals = new Map<string, Map<string, string>>();

  constructor(file: ProjectPath, style: Style, claim: (name: string) => string) {
    this.#file = file;
    this.#style = style;
    this.#claim = claim;
  }

  readonly nameOf = ({ name, from, default: isDefault }: TypeImport): string => {
    const specifier =
      'package' in from ? from.package : importPath(this.#file, from.file, this.#style);
    const locals = this.#locals.get(specifier) ?? new Map<string, string>();
    const exported = isDefault ? 'default' : name;
    if (!locals.has(exported)) locals.set(exported, this.#claim(name));
    this.#locals.set(specifier, locals);
    return locals.get(exported)!;
  };

  /** Packages come first. */
  statements(
    keyword: 'import' | 'import type',
    isUsed: (local: string) => boolean = () => true,
  ): string[] {
    return [...this.#locals]
      .sort(([a], [b]) => +a.startsWith('.') - +b.startsWith('.') || compareText(a, b))
      .flatMap(([specifier, locals]) => {
        const names = [...locals]
          .filter(([, local]) => isUsed(local))
          .sort(([a], [b]) => compareText(a, b))
          .map(([name, local]) => (name === local ? name : `${memberName(name)} as ${local}`));
        return names.length > 0
          ? [`${keyword} ${list('{', names, '}')} from ${quote(specifier)};`]
          : [];
      });
  }
}

import { block, propertyKey, Scope, sections } from '../../../support/code.ts';
import { createHelpers } from '../validators/valibotHelpers.ts';
import { createValidatorTypes, type ValidatorTypes } from '../validators/valibotTypes.ts';
import type { Shape } from '../../../model/shape.ts';
import { isRecursive, type NamedShapes } from '../../../model/shapes.ts';
import { type Catalog, type Entry, neededShapes, SECTIONS } from './catalog.ts';

/** Declarations by name, each after those that it uses. A file holds the ones that it needs. */
export type HelperTexts<Name extends string> = Record<
  Name,
  (use: (name: Name) => string) => string
>;

/** What the zod and the TypeBox file have in common: names, helpers, type aliases and layout. */
export class SchemaModule<Helper extends string> {
  readonly named: NamedShapes;
  readonly #catalog: Catalog;
  readonly #helpers: HelperTexts<Helper>;
  readonly #used = new Map<string, string>();
  readonly #constants = new Map<string, string>();
  readonly #types: ValidatorTypes;
  readonly #jsonType: { declarations(): string[] };

  constructor(catalog: Catalog, helpers: HelperTexts<Helper>, imported: string[]) {
    const scope = new Scope([...imported, ...Object.keys(helpers), ...SECTIONS.map(exportName)]);
    for (const [name] of neededShapes(catalog)) {
      this.#constants.set(name, scope.claim(`${name.replace(/^table\./, '')}Schema`));
    }
    const jsonType = createHelpers(scope);
    this.named = catalog.named;
    this.#catalog = catalog;
    this.#helpers = helpers;
    this.#types = createValidatorTypes(catalog.named, scope, jsonType);
    this.#jsonType = jsonType;
  }

  /** Declares a helper, and gives its name. */
  readonly use = (name: Helper): string => {
    if (!this.#used.has(name)) this.#used.set(name, this.#helpers[name](this.use).trim());
    return name;
  };

  uses(...names: Helper[]): boolean {
    return names.some((name) => this.#used.has(name));
  }

  constant(name: string): string {
    return this.#constants.get(name)!;
  }

  /** A shape's TypeScript type, for where the library cannot infer it. */
  type(shape: Shape): string {
    return this.#types.text(shape);
  }

  /** The file without its imports. */
  body(print: {
    declaration(constant: string, shape: Shape, recursiveType: string | undefined): string;
    entry(entry: Entry): string;
  }): string {
    const constants = neededShapes(this.#catalog).map(([name, shape]) => {
      const type = isRecursive(name, this.named) ? this.type({ kind: 'ref', name }) : undefined;
      return print.declaration(this.constant(name), shape, type);
    });
    const exports = SECTIONS.map((section) => {
      const groups = new Map<string, string[]>();
      for (const entry of this.#catalog.entries.filter(({ path }) => path[0] === section)) {
        const [, group, name] = entry.path;
        const member = `${propertyKey(name)}: ${print.entry(entry)}`;
        groups.set(group, [...(groups.get(group) ?? []), member]);
      }
      const members = [...groups].map(([key, it]) => `${propertyKey(key)}: ${block('{', it, '}')}`);
      return `export const ${exportName(section)} = ${block('{', members, '}')};`;
    });
    return sections(
      ...this.#jsonType.declarations(),
      ...this.#types.declarations(),
      ...Object.keys(this.#helpers).map((name) => this.#used.get(name)),
      ...constants,
      ...exports,
    );
  }
}

function exportName(section: string): string {
  return `${section}Schemas`;
}

import type { Options } from '../../config/options.ts';
import type { Argument } from '../../../model/app.ts';
import type { NamedType } from '../../../model/shape.ts';
import { type NamedShapes, shapesByName } from '../../../model/shapes.ts';
import { compareText } from '../../../support/text.ts';
import { list, pascalCase, type Scope, sections } from '../../../support/code.ts';
import { specifierOf } from './modules.ts';
import { Imports } from '../types/imports.ts';
import { VALIBOT_IMPORT, ValidatorPrinter } from '../validators/valibot.ts';
import { isUnbounded } from '../validators/valibotChoices.ts';
import { dataFile } from '../../../model/generatedFiles.ts';

const DECLARATION = /^(?:function|const|type) ([^\s<(:=]+)/gm;

/** A string, a member or a key, which use no name; or else a name. */
const TOKEN = /(['`])(?:\\.|(?!\1).)*\1|\.[\p{ID_Continue}$]+|[\p{ID_Continue}$]+(?:\??:)?/gu;

/** Prints validators for several files. What they share is declared once, in validators.ts. */
export class SharedValidators {
  readonly #printer: ValidatorPrinter;
  readonly #imports: Imports;
  readonly #named: NamedShapes;
  readonly #options: Options;

  /** `scope` holds the names of every file that uses them. */
  constructor(types: readonly NamedType[], scope: Scope, options: Options) {
    // The prefix keeps a schema that is called `Map` from hiding what the helpers use.
    const claim = (name: string): string => scope.claim(`app${pascalCase(name)}`);
    this.#imports = new Imports(dataFile(options, 'validators.ts'), options, claim);
    this.#printer = new ValidatorPrinter({ types, scope, imports: this.#imports });
    this.#named = shapesByName(types);
    this.#options = options;
  }

  ofQuery(argument: Argument | null): string {
    return this.#printer.argument(argument);
  }

  ofMutation(argument: Argument | null): string {
    return this.#printer.awaitedArgument(argument);
  }

  isUnbounded(argument: Argument | null): boolean {
    return argument !== null && isUnbounded(argument.shape, this.#named);
  }

  /** The imports of a file that holds these validators. */
  importsFor(validators: readonly string[]): string[] {
    const used = new Set(validators.flatMap((validator) => validator.match(TOKEN) ?? []));
    const names = [...this.#declarations().matchAll(DECLARATION)]
      .filter(([, name]) => used.has(name!))
      .sort(([, a], [, b]) => compareText(a!, b!))
      .map(([start, name]) => (start.startsWith('type') ? `type ${name}` : name!));
    const from = specifierOf(dataFile(this.#options, 'validators.ts'), this.#options);
    return [
      ...(used.has('v') ? [VALIBOT_IMPORT] : []),
      ...this.#imports.statements('import', (name) => used.has(name)),
      ...(names.length > 0 ? [`import ${list('{', names, '}')} from ${from};`] : []),
    ];
  }

  /** validators.ts, or undefined when no validator so far needs it. */
  file(): string | undefined {
    const declarations = this.#declarations().replace(DECLARATION, 'export $&');
    if (declarations === '') return undefined;
    const used = new Set(declarations.match(TOKEN));
    const imports = this.#imports.statements('import', (name) => used.has(name));
    return sections([VALIBOT_IMPORT, ...imports], declarations);
  }

  #declarations(): string {
    return this.#printer.declarations().join('\n\n');
  }
}

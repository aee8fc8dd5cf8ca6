import type { Diagnostic, Place } from '../../../model/diagnostic.ts';
import { importedFrom } from './flaws.ts';
import { placeIn, syntaxError } from '../compiler/places.ts';
import type { Position, ReadRequest } from './position.ts';
import type { ts } from '../compiler/ts.ts';
import { authorOf } from './typeFacts.ts';

interface Problem {
  code: string;
  /** The message without its subject. */
  is: string;
  fix: string;
}

const FIXES = new Map([
  ['Date', 'Pass epoch milliseconds (number) instead.'],
  ['bigint', 'Use a number, or a string of digits.'],
  ['Map', 'Use a Record, or an array of pairs.'],
  ['Set', 'Use an array.'],
  ['symbol', 'Use a string.'],
  ['String', 'Write `string`, in lower case.'],
  ['Number', 'Write `number`, in lower case.'],
  ['Boolean', 'Write `boolean`, in lower case.'],
  ['Object', 'Write `object` in lower case, or a Record.'],
  ['function', 'Leave it out of the type, and pass the data that it needs.'],
]);

/** Words the problems of one reading. */
export class Problems {
  readonly diagnostics: Diagnostic[] = [];
  readonly #request: ReadRequest;
  readonly #program: ts.Program;
  readonly #root: string;
  readonly #seen = new Set<string>();

  constructor(request: ReadRequest, program: ts.Program, root: string) {
    this.#request = request;
    this.#program = program;
    this.#root = root;
  }

  notJson(at: Position, name: string): void {
    const is = `is ${/^[aeio]/i.test(name) ? 'an' : 'a'} ${name}, which cannot be`;
    if (this.#isColumn) {
      return this.#add('warning', at, {
        code: 'not-json',
        is: `${is} stored as JSON, so clients never get one`,
        fix: 'Declare the type that the stored JSON has, such as string for a date.',
      });
    }
    const fix = FIXES.get(name.replace(/^Readonly/, '')) ?? 'Use a plain object or an array.';
    this.#add('error', at, { code: 'not-json', is: `${is} sent as JSON`, fix });
  }

  unsupported(at: Position, text: string): void {
    this.#refuse(at, {
      code: 'unsupported-type',
      is: `has a type that no validator can match: ${text}`,
      fix: 'Write it as one simpler type, with keys that do not depend on a type parameter.',
    });
  }

  tooLarge(at: Position, limit: 'depth' | 'nodes'): void {
    this.#refuse(at, {
      code: 'type-too-large',
      is: limit === 'depth' ? 'is nested deeper than 64 levels' : 'expands past 20,000 nodes',
      fix: 'Simplify the type, or declare that part as `unknown`.',
    });
  }

  any(at: Position, isAnnotated: boolean): void {
    if (this.#isColumn) return;
    this.#add('warning', at, {
      code: 'untyped-argument',
      is: `${isAnnotated ? 'is `any`' : 'has no type annotation'}, so any JSON is accepted`,
      fix: 'Give it a type, or write `unknown` if any JSON is meant.',
    });
  }

  badLimit(at: Position, tag: string, problem: string): void {
    // Other tools know more formats, and their users' comments should not stop a run.
    this.#add(this.#isColumn || tag === 'format' ? 'warning' : 'error', at, {
      code: 'invalid-limit',
      is: `has a \`@${tag}\` that ${problem}`,
      fix: 'Correct the tag, or remove it.',
    });
  }

  lostBrand(at: Position): void {
    this.#add('warning', at, {
      code: 'unexported-type',
      is: 'has a brand that the generated schema cannot import, so it is written without it',
      fix: 'Export the branded type from its file.',
    });
  }

  /** The compiler reads on past a syntax error, and may then give a type that nobody wrote. */
  syntax(file: ts.SourceFile): void {
    this.diagnostics.push(syntaxError(this.#root, this.#program, file)!);
  }

  failed(at: Position): void {
    this.#add('error', at, {
      code: 'unresolved-type',
      is: 'has a type that TypeScript cannot work out',
      fix: 'Run `tsc`, and mend the error that it reports for this type.',
    });
  }

  missingName(at: Position, name: ts.Node): void {
    const [cause, fix] = whyMissing(importedFrom(name, this.#program.getTypeChecker()));
    const isOwn = authorOf(name, this.#program) === 'app';
    const owner = isOwn ? '' : ` (in ${this.#place(name).file})`;
    const is = `depends on \`${name.getText()}\`${owner}, ${cause}`;
    this.#add('error', isOwn ? { ...at, node: name } : at, { code: 'unresolved-type', is, fix });
  }

  get #isColumn(): boolean {
    return this.#request.use === 'column';
  }

  #refuse(at: Position, problem: Problem): void {
    if (!this.#isColumn) return this.#add('error', at, problem);
    this.#add('warning', at, { ...problem, is: `${problem.is}, so it is checked as any JSON` });
  }

  #add(severity: Diagnostic['severity'], at: Position, { code, is, fix }: Problem): void {
    // A generic type meets one declaration many times, by many paths.
    const key = `${at.node.getSourceFile().fileName}:${at.node.pos} ${is}`;
    if (this.#seen.has(key)) return;
    this.#seen.add(key);
    const { label } = this.#request;
    const subject = at.path
      ? `\`${at.path}\` in ${label}`
      : label.replace(/^[a-z]+ /, (word) => word[0]!.toUpperCase() + word.slice(1));
    this.diagnostics.push({
      severity,
      code,
      place: this.#place(at.node),
      message: `${subject} ${is}.`,
      fix,
    });
  }

  #place(node: ts.Node): Place {
    return placeIn(this.#root, node.getSourceFile(), node.getStart());
  }
}

function whyMissing(from: ReturnType<typeof importedFrom>): [cause: string, fix: string] {
  if (!from) return ['which is not declared', 'Declare or import it.'];
  if (from.found) return [`which '${from.specifier}' does not export`, 'Correct the import.'];
  return [
    `from '${from.specifier}', which has no types or cannot be found`,
    "Correct the import, install the package, or add the alias to tsconfig's `paths`.",
  ];
}

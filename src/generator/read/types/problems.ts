import type { Diagnostic, Place } from '../../../model/diagnostic.ts';
import type { Finding } from './causes.ts';
import { whyMissing } from './missingNames.ts';
import { placeIn, syntaxError } from '../compiler/places.ts';
import type { Position, ReadRequest } from './position.ts';
import type { ts } from '../compiler/ts.ts';
import { authorOf } from './typeFacts.ts';

interface Problem {
  code: string;
  /** The message without its subject. */
  is: string;
  fix: string;
  /** Set where findings at different places have one correction. */
  cause?: string;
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

export const TOO_DEEP: Problem = {
  code: 'type-too-large',
  is: 'is nested deeper than 64 levels',
  fix: 'Simplify the type, or declare that part as `unknown`.',
};

/** Words the problems of one reading. */
export class Problems {
  readonly found: Finding[] = [];
  readonly #request: ReadRequest;
  readonly #program: ts.Program;
  readonly #root: string;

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
    this.#refuse(
      at,
      limit === 'depth' ? TOO_DEEP : { ...TOO_DEEP, is: 'expands past 20,000 nodes' },
    );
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

  lost(at: Position, what: 'a brand' | 'an enum'): void {
    this.#add('warning', at, {
      code: 'unexported-type',
      is: `has ${what} that the generated schema cannot import, so it is written without it`,
      fix: 'Export it from one of your files, as in `export type Name = …`.',
    });
  }

  uncheckedSchema(at: Position, is: string, fix: string): void {
    this.#add('warning', at, { code: 'unchecked-schema', is, fix });
  }

  /** The compiler reads on past a syntax error, and may then give a type that nobody wrote. */
  syntax(file: ts.SourceFile): void {
    const diagnostic = syntaxError(this.#root, this.#program, file)!;
    this.found.push({ diagnostic, cause: file.fileName });
  }

  failed(at: Position): void {
    this.#add('error', at, {
      code: 'unresolved-type',
      is: 'has a type that TypeScript cannot work out',
      fix: 'Run `tsc`, and mend the error that it reports for this type.',
    });
  }

  missingName(at: Position, name: ts.Node): void {
    const { why, fix, cause } = whyMissing(name, this.#program, this.#root);
    const isOwn = authorOf(name, this.#program) === 'app';
    const owner = isOwn ? '' : ` (in ${this.#place(name).file})`;
    const is = `depends on \`${name.getText()}\`${owner}, ${why}`;
    this.#add('error', isOwn ? { ...at, node: name } : at, {
      code: 'unresolved-type',
      is,
      fix,
      cause,
    });
  }

  get #isColumn(): boolean {
    return this.#request.use === 'column';
  }

  #refuse(at: Position, problem: Problem): void {
    if (!this.#isColumn) return this.#add('error', at, problem);
    this.#add('warning', at, { ...problem, is: `${problem.is}, so it is checked as any JSON` });
  }

  #add(severity: Diagnostic['severity'], at: Position, { code, is, fix, cause }: Problem): void {
    const { label } = this.#request;
    const subject = at.path
      ? `\`${at.path}\` in ${label}`
      : label.replace(/^[a-z]+ /, (word) => word[0]!.toUpperCase() + word.slice(1));
    const place = this.#place(at.node);
    this.found.push({
      diagnostic: { severity, code, place, message: `${subject} ${is}.`, fix },
      // One declaration is met many times: by many paths, and by many types.
      cause: cause ?? JSON.stringify([place, is]),
    });
  }

  #place(node: ts.Node): Place {
    return placeIn(this.#root, node.getSourceFile(), node.getStart());
  }
}

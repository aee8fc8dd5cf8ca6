import type { Diagnostic, Place } from '../../model/diagnostic.ts';
import { projectPath } from '../../paths.ts';
import { ts } from './ts.ts';
import { authorOf } from './typeFacts.ts';
import { importedFrom } from './flaws.ts';

export const MAX_DEPTH = 64;
export const MAX_NODES = 20_000;

export interface ReadRequest {
  /** Where the type is written: a parameter, or a type node. Names under it must all resolve. */
  node: ts.Node;
  /** An argument is read for its validator. A column's type is also kept as TypeScript has it. */
  use: 'argument' | 'column';
  /** What has the type, as a sentence would say it: "the argument of `issue.byId`". */
  label: string;
}

/** Where a reading is. `path` is as a value would be reached: `filter.tags[]`. */
export interface Position {
  path: string;
  depth: number;
  /** The innermost declaration on the way here that the app wrote, or else the request's node. */
  node: ts.Node;
  /** The text that spells the type out, as nearly as is known. */
  source: ts.Node;
}

const FIXES = new Map([
  ['Date', 'Pass epoch milliseconds (number) instead.'],
  ['bigint', 'Use a number, or a string of digits.'],
  ['Map', 'Use a Record, or an array of pairs.'],
  ['Set', 'Use an array.'],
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
    const fix =
      FIXES.get(name.replace(/^Readonly/, '')) ?? 'Use a plain object, an array or a primitive.';
    if (this.#isColumn) {
      const columnFix = 'Declare the type that the stored JSON has, such as string for a date.';
      this.#add(
        'warning',
        'not-json',
        at,
        `${is} stored as JSON, so clients never get one`,
        columnFix,
      );
    } else this.#add('error', 'not-json', at, `${is} sent as JSON`, fix);
  }

  unsupported(at: Position, text: string): void {
    const fix = 'Write it as one simpler type, with keys that do not depend on a type parameter.';
    this.#refuse('unsupported-type', at, `has a type that no validator can match: ${text}`, fix);
  }

  tooLarge(at: Position, limit: 'depth' | 'nodes'): void {
    const is =
      limit === 'depth' ? `is nested deeper than ${MAX_DEPTH} levels` : 'expands past 20,000 nodes';
    this.#refuse('type-too-large', at, is, 'Simplify the type, or declare that part as `unknown`.');
  }

  any(at: Position, isAnnotated: boolean): void {
    if (this.#isColumn) return;
    const is = isAnnotated ? 'is `any`' : 'has no type annotation';
    const fix = 'Give it a type, or write `unknown` if any JSON is meant.';
    this.#add('warning', 'untyped-argument', at, `${is}, so any JSON is accepted`, fix);
  }

  badLimit(at: Position, tag: string, problem: string): void {
    // Other tools know more formats, and their users' comments should not stop a run.
    const severity = this.#isColumn || tag === 'format' ? 'warning' : 'error';
    this.#add(
      severity,
      'invalid-limit',
      at,
      `has a \`@${tag}\` that ${problem}`,
      'Correct the tag, or remove it.',
    );
  }

  lostBrand(at: Position): void {
    const is = 'has a brand that the generated schema cannot import, so it is written without it';
    this.#add('warning', 'unexported-type', at, is, 'Export the branded type from its file.');
  }

  /** The compiler reads on past a syntax error, and may then give a type that nobody wrote. */
  syntax(file: ts.SourceFile): void {
    const { start, messageText } = this.#program.getSyntacticDiagnostics(file)[0]!;
    this.diagnostics.push({
      severity: 'error',
      code: 'syntax-error',
      place: this.#place(file, start),
      message: `This file cannot be parsed: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`,
      fix: 'Correct the syntax.',
    });
  }

  failed(at: Position): void {
    const fix = 'Run `tsc`, and mend the error that it reports for this type.';
    this.#add('error', 'unresolved-type', at, 'has a type that TypeScript cannot work out', fix);
  }

  missingName(at: Position, name: ts.Node): void {
    const from = importedFrom(name, this.#program.getTypeChecker());
    let [cause, fix] = ['which is not declared', 'Declare or import it.'];
    if (from?.found)
      [cause, fix] = [`which '${from.specifier}' does not export`, 'Correct the import.'];
    else if (from) {
      cause = `from '${from.specifier}', which has no types or cannot be found`;
      fix = "Correct the import, install the package, or add the alias to tsconfig's `paths`.";
    }
    const isOwn = authorOf(name, this.#program) === 'app';
    const where = { ...at, path: '', node: isOwn ? name : at.node };
    const owner = isOwn ? '' : ` (in ${this.#place(name).file})`;
    this.#add(
      'error',
      'unresolved-type',
      where,
      `depends on \`${name.getText()}\`${owner}, ${cause}`,
      fix,
    );
  }

  get #isColumn(): boolean {
    return this.#request.use === 'column';
  }

  #refuse(code: string, at: Position, is: string, fix: string): void {
    if (this.#isColumn) this.#add('warning', code, at, `${is}, so it is checked as any JSON`, fix);
    else this.#add('error', code, at, is, fix);
  }

  #add(
    severity: Diagnostic['severity'],
    code: string,
    at: Position,
    is: string,
    fix: string,
  ): void {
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

  #place(node: ts.Node, position = node.getStart()): Place {
    const source = node.getSourceFile();
    const { line, character } = source.getLineAndCharacterOfPosition(position);
    return {
      file: projectPath(this.#root, source.fileName),
      line: line + 1,
      column: character + 1,
    };
  }
}

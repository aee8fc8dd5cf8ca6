import type { Options } from '../../../config/options.ts';
import type { Diagnostic, Place, ProjectPath } from '../../../../model/diagnostic.ts';
import type { ReadLog } from '../../../../support/log.ts';
import { projectPath } from '../../../../support/paths.ts';
import { syntaxError } from '../../compiler/places.ts';
import type { ShapeReader } from '../../types/shapeReader.ts';
import { ts } from '../../compiler/ts.ts';
import { unreadableError } from './dataFolder.ts';
import { ownPackageNames } from '../program/packages.ts';
import { Reach } from '../program/reach.ts';
import { DerivedTypes } from '../rows/derivedTypes.ts';
import { type Value, Values } from '../syntax/values.ts';

/** What is left to do once the program holds everything that the types need. */
export type Pending<T> = (shapes: ShapeReader) => T;

export interface NamespaceFile {
  name: string;
  file: ts.SourceFile;
  /** The exports that are queries, in a file whose other functions are not. */
  only?: ReadonlyMap<string, Value>;
}

export type Problem = Pick<Diagnostic, 'code' | 'message' | 'fix'>;

/** One pass over the data folder, with one compiler program. */
export class AppReading {
  readonly program: ts.Program;
  readonly checker: ts.TypeChecker;
  readonly options: Options;
  readonly values: Values;
  readonly reach: Reach;
  readonly derived: DerivedTypes;
  /** Known once the policies file has been read, which comes first. */
  hasPolicies = false;
  readonly #log: ReadLog;
  readonly #paths = new Map<ts.SourceFile, ProjectPath>();

  constructor(program: ts.Program, options: Options, skipped: ReadonlySet<string>, log: ReadLog) {
    this.program = program;
    this.checker = program.getTypeChecker();
    this.options = options;
    this.values = new Values(this.checker, ownPackageNames(options));
    this.reach = new Reach(this.checker, skipped);
    this.derived = new DerivedTypes(program, this.values, this.reach);
    this.#log = log;
  }

  sourceFile(path: string): ts.SourceFile | undefined {
    const file = this.program.getSourceFile(path);
    if (!file) this.#log.report(unreadableError(this.options.root, path));
    return file;
  }

  /** What a file exports, or undefined when it is no module. */
  exportsOf(file: ts.SourceFile): Map<string, Value> | undefined {
    const namespace = this.checker.getSymbolAtLocation(file);
    if (!namespace) return undefined;
    const exports = new Map<string, Value>();
    for (const { name, value } of this.values.members({ node: file, trail: [file], namespace })) {
      if (name !== undefined) {
        exports.set(name, value);
        continue;
      }
      this.reach.add(value.node);
      this.error(value.node, {
        code: 'missing-module',
        message: `${value.node.getText()} cannot be found, so what this file exports is unknown.`,
        fix: 'Correct the path, or install the package.',
      });
    }
    return exports;
  }

  /**
   * The compiler's type, for what syntax cannot tell. Undefined when this program lacks a package
   * for it: the reading is then done again with a fuller one.
   */
  typeOf(node: ts.Node): ts.Type | undefined {
    this.reach.add(node);
    if (this.reach.packages.size > 0) return undefined;
    return this.checker.getTypeAtLocation(ts.isExportAssignment(node) ? node.expression : node);
  }

  propertyType(type: ts.Type | undefined, name: string): ts.Type | undefined {
    const property = type && this.checker.getPropertyOfType(type, name);
    return property && this.checker.getTypeOfSymbol(property);
  }

  placeOf(node: ts.Node): Place {
    const named: ts.Node & { name?: ts.Node } = node;
    const start = ts.isSourceFile(node) ? 0 : (named.name ?? node).getStart();
    const source = node.getSourceFile();
    const file = this.#paths.get(source) ?? projectPath(this.options.root, source.fileName);
    this.#paths.set(source, file);
    const { line, character } = source.getLineAndCharacterOfPosition(start);
    return { file, line: line + 1, column: character + 1 };
  }

  error(node: ts.Node, problem: Problem): undefined {
    this.report('error', node, problem);
  }

  warn(node: ts.Node, problem: Problem): void {
    this.report('warning', node, problem);
  }

  report(severity: Diagnostic['severity'], node: ts.Node, problem: Problem): void {
    this.#log.report({ severity, place: this.placeOf(node), ...problem });
  }

  /** Whether a file is free of syntax errors. If not, that is reported. */
  parses(file: ts.SourceFile): boolean {
    const error = syntaxError(this.options.root, this.program, file);
    if (error) this.#log.report(error);
    return !error;
  }
}

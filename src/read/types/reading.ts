import type { Property, Shape } from '../../model/shape.ts';
import { projectPath } from '../../paths.ts';
import { importedParts } from './exactText.ts';
import { applyLimit, type LimitTag } from './limits.ts';
import type { Draft, NamedTypes } from './namedTypes.ts';
import { MAX_DEPTH, MAX_NODES, Problems, type Position, type ReadRequest } from './problems.ts';
import { structureOf } from './structure.ts';
import type { ts } from './ts.ts';
import { authorOf, declaredAs } from './typeFacts.ts';
import type { ImportedName } from './typeImports.ts';
import { nameOf, recursiveName } from './typeNames.ts';
import type { UnresolvedName } from './unresolvedNames.ts';

/** What all the readings of one program share. */
export interface ReaderState {
  program: ts.Program;
  root: string;
  named: NamedTypes;
  /** The types that were read without a problem, and so need not be read again. */
  finished: Record<ReadRequest['use'], Map<ts.Type, string>>;
  findImport(symbol: ts.Symbol): ImportedName | undefined;
  findUnresolved(start: ts.Node): UnresolvedName[];
}

class TooLarge extends Error {}

/** One type on its way to a Shape: its names, its size, and its problems. */
export class Reading {
  readonly state: ReaderState;
  readonly request: ReadRequest;
  readonly checker: ts.TypeChecker;
  readonly problems: Problems;
  readonly drafts = new Map<ts.Type, Draft>();
  /** Where the checker gave its error type, and where it gave `any`. */
  readonly failures: Position[] = [];
  readonly anys: Position[] = [];
  /** The declarations that were passed, in each of which a name may lead nowhere. */
  readonly declarations = new Set<ts.Node>();
  readonly #open = new Set<ts.Type>();
  readonly #limits: { property: Property; tags: LimitTag[]; at: Position }[] = [];
  #nodes = 0;

  constructor(state: ReaderState, request: ReadRequest) {
    this.state = state;
    this.request = request;
    this.checker = state.program.getTypeChecker();
    this.problems = new Problems(request, state.program, state.root);
  }

  /** Whether the TypeScript is kept, and not only the JSON. */
  get isExact(): boolean {
    return this.request.use === 'column';
  }

  shape(type: ts.Type, at: Position): Shape {
    if (at.depth > MAX_DEPTH) throw new TooLarge('depth');
    if (++this.#nodes > MAX_NODES) throw new TooLarge('nodes');
    const wire = this.#namedOrInline(type, at);
    const parts = this.isExact && importedParts(this, type, at);
    return parts ? { kind: 'written', wire, parts } : wire;
  }

  /** Gives up all that `read` reads, with the names that it drafted, if it is too large. */
  bounded(at: Position, read: () => Shape): Shape {
    const [nodes, drafts, limits] = [this.#nodes, this.drafts.size, this.#limits.length];
    try {
      return read();
    } catch (error) {
      // A RangeError is the checker running out of stack.
      if (!(error instanceof TooLarge || error instanceof RangeError)) throw error;
      this.problems.tooLarge(at, error.message === 'nodes' ? 'nodes' : 'depth');
      this.#nodes = nodes;
      this.#limits.length = limits;
      for (const drafted of [...this.drafts.keys()].slice(drafts)) this.drafts.delete(drafted);
      return { kind: 'json' };
    }
  }

  /** For a column, a shape with the text that it must be printed as. */
  written(wire: Shape, text: string): Shape {
    return this.isExact ? { kind: 'written', wire, parts: [text] } : wire;
  }

  /** Limits wait until the end: a property's type may be a named one that is still being read. */
  limit(property: Property, tags: LimitTag[], at: Position): void {
    if (tags.length > 0) this.#limits.push({ property, tags, at });
  }

  applyLimits(): void {
    const drafts = new Map([...this.drafts.values()].map(({ id, shape }) => [id, shape]));
    const lookUp = (name: string): Shape => drafts.get(name) ?? this.state.named.shapeOf(name)!;
    for (const { property, tags, at } of this.#limits) {
      for (const tag of tags) {
        const limited = applyLimit(property.shape, tag, lookUp);
        if (typeof limited !== 'string') property.shape = limited;
        // A package's tags were written for other tools, and the app cannot correct them.
        else if (authorOf(tag.declaration, this.state.program) === 'app') {
          this.problems.badLimit(at, tag.name, limited);
        }
      }
    }
  }

  #namedOrInline(type: ts.Type, at: Position): Shape {
    const known = this.state.finished[this.request.use].get(type) ?? this.drafts.get(type)?.id;
    if (known !== undefined) return { kind: 'ref', name: known };
    if (this.#open.has(type)) return this.#draft(type, recursiveName(type, this.checker));

    const problems = this.problems.diagnostics.length;
    const source = declaredAs(type, this.checker)?.symbol.declarations?.[0];
    const isSpelledThere = source && authorOf(source, this.state.program) !== 'lib';
    if (isSpelledThere) this.declarations.add(source);
    this.#open.add(type);
    let shape: Shape;
    try {
      shape = structureOf(this, type, isSpelledThere ? { ...at, source } : at);
    } finally {
      this.#open.delete(type);
    }
    // A Date or a class has a name too, but nothing to declare under it.
    const isOpaque = this.problems.diagnostics.length > problems && shape.kind !== 'object';
    const name = isOpaque ? undefined : nameOf(type, this.state.program);
    if (name !== undefined && !this.drafts.has(type)) this.#draft(type, name);
    const draft = this.drafts.get(type);
    if (!draft) return shape;
    draft.shape = shape;
    return { kind: 'ref', name: draft.id };
  }

  #draft(type: ts.Type, name: string): Shape {
    const declaration = (type.aliasSymbol ?? type.getSymbol())?.declarations?.[0];
    const { fileName } = (declaration ?? this.request.node).getSourceFile();
    const file =
      /.*\/node_modules\/(.*)/.exec(fileName)?.[1] ?? projectPath(this.state.root, fileName);
    const id = `#${this.drafts.size}`;
    this.drafts.set(type, { id, name, origin: `${file}#${name}`, shape: { kind: 'json' } });
    return { kind: 'ref', name: id };
  }
}

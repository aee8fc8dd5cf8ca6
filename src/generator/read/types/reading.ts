import { applyLimit } from '../../../model/limits.ts';
import type { Property, Shape } from '../../../model/shape.ts';
import { projectPath } from '../../../support/paths.ts';
import { importedParts } from './exactText.ts';
import type { Flaw } from './flaws.ts';
import type { LimitTag } from './limits.ts';
import type { Draft, NamedTypes } from './namedTypes.ts';
import type { Position, ReadRequest } from './position.ts';
import { Problems } from './problems.ts';
import { structureOf } from './structure.ts';
import { ts } from '../compiler/ts.ts';
import { authorOf, declaredAs } from './typeFacts.ts';
import type { ImportFinder } from './typeImports.ts';
import { nameOf, recursiveName } from './typeNames.ts';

/** What all the readings of one program share. */
export interface ReaderState {
  program: ts.Program;
  root: string;
  named: NamedTypes;
  /** The types that were read without a problem, and so need not be read again. */
  finished: Record<ReadRequest['use'], Map<ts.Type, string>>;
  imports: ImportFinder;
  findFlaws(start: ts.Node): Flaw[];
}

/** Reads what only the text of a type says. */
export interface TextReader {
  /** `nodes` spell the type, and `plain` reads it without them. */
  shape(type: ts.Type, nodes: ts.TypeNode[], at: Position, plain: () => Shape): Shape;
}

const MAX_DEPTH = 64;
const MAX_NODES = 20_000;

class TooLarge extends Error {}

/** One type on its way to a Shape: its names, its size, and its problems. */
export class TypeReading {
  readonly state: ReaderState;
  readonly request: ReadRequest;
  readonly checker: ts.TypeChecker;
  readonly problems: Problems;
  text: TextReader | undefined;
  readonly drafts = new Map<ts.Type, Draft>();
  /** Types that may only be what a missing name left behind: `keyof` of one holds `symbol`. */
  readonly suspects: { kind: 'error' | 'any' | 'symbol'; at: Position }[] = [];
  /** The declarations that were passed, in each of which a name may lead nowhere. */
  readonly declarations = new Set<ts.Node>();
  /** The types that are being read, outermost first. */
  readonly #open: ts.Type[] = [];
  readonly #limits: { property: Property; tags: LimitTag[]; at: Position }[] = [];
  #nodes = 0;
  #isInImport = false;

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
    const parts = this.isExact && importedParts(this, type, at);
    const read = (): Shape => this.#namedOrInline(type, at);
    if (!parts) return read();
    if (this.#isInImport) return { kind: 'written', wire: read(), parts };
    // A package's type is still imported when it is too large to check.
    this.#isInImport = true;
    const wire = this.bounded(at, read);
    this.#isInImport = false;
    return { kind: 'written', wire, parts };
  }

  /** A member's type, along the text of its declarations. */
  member(type: ts.Type, declarations: readonly ts.Node[], at: Position, plain: () => Shape): Shape {
    const nodes = declarations.flatMap(
      (it) => (ts.isTypeElement(it) && (it as { type?: ts.TypeNode }).type) || [],
    );
    return this.text?.shape(type, nodes, at, plain) ?? plain();
  }

  /** Gives up all that `read` reads, with the names that it drafted, if it is too large. */
  bounded(at: Position, read: () => Shape): Shape {
    const [nodes, drafts] = [this.#nodes, this.drafts.size];
    const [open, limits] = [this.#open.length, this.#limits.length];
    try {
      return read();
    } catch (error) {
      // A RangeError is the checker running out of stack.
      if (!(error instanceof TooLarge || error instanceof RangeError)) throw error;
      this.problems.tooLarge(at, error.message === 'nodes' ? 'nodes' : 'depth');
      this.#nodes = nodes;
      this.#open.length = open;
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

  /** What a ref of this reading stands for. */
  readonly lookUp = (name: string): Shape =>
    [...this.drafts.values()].find(({ id }) => id === name)?.shape ??
    this.state.named.shapeOf(name)!;

  applyLimits(): void {
    for (const { property, tags, at } of this.#limits) {
      for (const tag of tags) {
        const limited = applyLimit(property.shape, tag, this.lookUp, tag);
        if (typeof limited !== 'string') property.shape = limited;
        // A package's tags were written for other tools, and the app cannot correct them.
        else if (authorOf(tag.declaration, this.state.program) === 'app') {
          this.problems.badLimit(at, tag.name, limited);
        }
      }
    }
  }

  #namedOrInline(type: ts.Type, at: Position): Shape {
    const { program, finished } = this.state;
    const known = finished[this.request.use].get(type) ?? this.drafts.get(type)?.id;
    if (known !== undefined) return { kind: 'ref', name: known };
    if (this.#closesCycle(type)) return this.#draft(type, recursiveName(type, program));

    const source = declaredAs(type, this.checker)?.symbol.declarations?.[0];
    const isSpelledThere = source && authorOf(source, program) !== 'lib';
    if (isSpelledThere) this.declarations.add(source);
    this.#open.push(type);
    const shape = structureOf(this, type, isSpelledThere ? { ...at, source } : at);
    this.#open.pop();

    const name = nameOf(type, program);
    if (name && !this.drafts.has(type) && !isImportOf(shape, name)) this.#draft(type, name);
    const draft = this.drafts.get(type);
    if (!draft) return shape;
    draft.shape = shape;
    return { kind: 'ref', name: draft.id };
  }

  /** A cycle is cut at a type with a name if it has one: at `Comment`, and not at `Comment[]`. */
  #closesCycle(type: ts.Type): boolean {
    const start = this.#open.lastIndexOf(type);
    if (start === -1) return false;
    const named = this.#open.slice(start).find((it) => nameOf(it, this.state.program));
    return named === undefined || named === type;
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

function isImportOf(shape: Shape, name: string): boolean {
  const [part] = shape.kind === 'written' && shape.parts.length === 1 ? shape.parts : [];
  return typeof part === 'object' && part.kind === 'import' && part.name === name;
}

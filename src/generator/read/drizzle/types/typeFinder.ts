import { forwardSlashes } from '../../../../support/paths.ts';
import { ts } from '../../compiler/ts.ts';
import type { ExportPath } from '../schema/description.ts';
import type { TypeCall } from '../load/typeCalls.ts';
import type { Question } from './question.ts';

export interface FoundType {
  type: ts.Type;
  /** Where it is written, as nearly as is known. */
  node: ts.Node;
  /** The number of `[]` that the column has around it. */
  dimensions: number;
}

/** Finds the compiler's type for a column. */
export class TypeFinder {
  readonly #program: ts.Program;
  readonly #checker: ts.TypeChecker;
  readonly #calls = new Map<string, Map<number, ts.TypeNode>>();

  constructor(program: ts.Program) {
    this.#program = program;
    this.#checker = program.getTypeChecker();
  }

  find({ call, path }: Question): FoundType | undefined {
    const node = call && this.typeArgument(call);
    if (!node) return this.#follow(path);
    return { type: this.#checker.getTypeFromTypeNode(node), node, dimensions: call.dimensions };
  }

  /** The `T` of `$type<T>()`, unless it differs between the calls of a generic helper. */
  typeArgument({ file, offset }: TypeCall): ts.TypeNode | undefined {
    if (!this.#calls.has(file)) this.#calls.set(file, typeArgumentsIn(this.#sourceFile(file)));
    const node = this.#calls.get(file)!.get(offset);
    return node && !this.#isGeneric(node) ? node : undefined;
  }

  #sourceFile(file: string): ts.SourceFile | undefined {
    return this.#program.getSourceFile(forwardSlashes(file));
  }

  #isGeneric(typeNode: ts.TypeNode): boolean {
    let helper: ts.Node | undefined;
    for (let node = typeNode.parent; node; node = node.parent) {
      if ((ts.isFunctionLike(node) || ts.isClassLike(node)) && node.typeParameters) helper = node;
    }
    const isLocal = (node: ts.Node): boolean | undefined =>
      ts.isIdentifier(node)
        ? this.#checker
            .getSymbolAtLocation(node)
            ?.declarations?.some((declaration) =>
              ts.findAncestor(declaration, (at) => at === helper),
            )
        : ts.forEachChild(node, isLocal);
    return helper !== undefined && Boolean(isLocal(typeNode));
  }

  #follow({ file, names }: ExportPath): FoundType | undefined {
    const checker = this.#checker;
    const source = this.#sourceFile(file);
    // A CommonJS file has a symbol too, which the checker does not give out.
    const module =
      source && (checker.getSymbolAtLocation(source) ?? (source as { symbol?: ts.Symbol }).symbol);
    if (!module) return undefined;

    let type = checker.getTypeOfSymbol(
      module.exports?.get(ts.InternalSymbolName.ExportEquals) ?? module,
    );
    let node: ts.Node = source.endOfFileToken;
    for (const [at, name] of names.entries()) {
      const property = checker.getPropertyOfType(checker.getApparentType(type), name);
      // What a CommonJS file exports is also its default export.
      if (!property && at === 0 && name === 'default') continue;
      if (!property) return undefined;
      type = checker.getTypeOfSymbol(property);
      const written = property.declarations?.find(ts.isPropertyAssignment);
      if (written) node = firstTypeArgument(written) ?? written.name;
    }
    return { type, node, dimensions: 0 };
  }
}

/** By the offset of each call's `$type`. */
function typeArgumentsIn(source: ts.SourceFile | undefined): Map<number, ts.TypeNode> {
  const found = new Map<number, ts.TypeNode>();
  const visit = (node: ts.Node): void => {
    if (ts.isCallExpression(node) && node.typeArguments?.[0]) {
      found.set(node.expression.end - '$type'.length, node.typeArguments[0]);
    }
    ts.forEachChild(node, visit);
  };
  if (source) visit(source);
  return found;
}

function firstTypeArgument(node: ts.Node): ts.TypeNode | undefined {
  if (ts.isObjectLiteralExpression(node)) return undefined;
  return (
    (ts.isCallExpression(node) && node.typeArguments?.[0]) ||
    ts.forEachChild(node, firstTypeArgument)
  );
}

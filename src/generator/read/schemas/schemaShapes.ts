import type { SchemaCheck, Shape } from '../../../model/shape.ts';
import { unionOf } from '../../../model/shapes.ts';
import { ts } from '../compiler/ts.ts';
import type { AskedParts } from '../types/flaws.ts';
import type { Position } from '../types/position.ts';
import type { TextReader, TypeReading } from '../types/reading.ts';
import { structureOf } from '../types/structure.ts';
import { isSymbolKeyed } from '../types/typeFacts.ts';
import { containerShape } from './containers.ts';
import { checkOf, DERIVED, isObstacle, type Obstacle, present } from './schemaCheck.ts';
import { traitsOf } from './schemaCode.ts';
import { type SchemaValue, schemaName } from './schemaValue.ts';
import {
  type Bindings,
  declarationsOf,
  schemasIn,
  type Spelling,
  UNBOUND,
  unfold,
} from './spelling.ts';

/** Reads an argument along its text, and marks each part that is inferred from a schema. */
export class SchemaShapes implements TextReader {
  readonly #reading: TypeReading;
  /** Those of the generic type whose members are being read. */
  #bindings = UNBOUND;
  readonly #open = new Set<ts.Node>();

  /** Types that were worked out by syntax, which is done only where no schema is behind them. */
  readonly #derived: AskedParts;

  constructor(reading: TypeReading, derived: AskedParts) {
    this.#derived = derived;
    this.#reading = reading;
  }

  shape(type: ts.Type, nodes: ts.TypeNode[], at: Position, plain: () => Shape): Shape {
    const spellings = nodes.map((node) => ({ node, bindings: this.#bindings }));
    const [first, ...others] = spellings.filter((it) => this.#schemas(it).length > 0);
    if (!first) return this.#within(UNBOUND, plain);
    return others.reduce(
      (shape, it) => this.#withPart(shape, type, it, at),
      this.#read(type, first, at),
    );
  }

  /** A schema with no limits says nothing that its type does not. */
  #schemas(spelling: Spelling): SchemaValue[] {
    if (this.#derived.has(spelling.node)) return [];
    const { program } = this.#reading.state;
    return schemasIn(spelling, program).filter((it) => traitsOf(it, program).hasLimits);
  }

  readonly #read = (type: ts.Type, written: Spelling, at: Position): Shape => {
    const reading = this.#reading;
    const schemas = this.#schemas(written);
    const plain = (it: ts.Type): Shape => this.#within(UNBOUND, () => reading.shape(it, at));
    if (schemas.length === 0 || hasFewValues(type)) return plain(type);

    const spelling = unfold(written, reading.state.program);
    const core = present(type);
    const isNew = !this.#open.has(spelling.node);
    let shape: Shape | Obstacle = DERIVED;
    if (isNew) {
      this.#open.add(spelling.node);
      shape = this.#core(core, spelling, schemas, at);
      this.#open.delete(spelling.node);
    }
    if (Array.isArray(shape)) {
      for (const schema of schemas) this.#warn(schema, shape, at);
      return plain(type);
    }
    const absent = type.isUnion() ? type.types.filter(({ flags }) => flags & NULLISH) : [];
    return unionOf([shape, ...absent.toReversed().map(plain)]);
  };

  #core(type: ts.Type, spelling: Spelling, schemas: SchemaValue[], at: Position): Shape | Obstacle {
    const reading = this.#reading;
    const { node, bindings } = spelling;
    const container = containerShape(reading, type, spelling, at, this.#read);
    if (container) return container;
    if (ts.isTypeLiteralNode(node)) {
      return this.#within(bindings, () => structureOf(reading, type, at));
    }

    const [target] = declarationsOf(node, reading.state.program);
    const inner = target && bindingsOf(target, spelling);
    if (ts.isIntersectionTypeNode(node)) return this.#joined(type, node.types, bindings, at);
    if (inner && ts.isInterfaceDeclaration(target)) {
      return this.#joined(type, target.heritageClauses?.[0]?.types ?? [], inner, at);
    }
    if (inner && ts.isTypeAliasDeclaration(target)) {
      return this.#read(type, { node: target.type, bindings: inner }, at);
    }
    const check = schemas.length === 1 ? checkOf(reading, schemas[0]!, type, node) : DERIVED;
    if (isObstacle(check)) return check;
    const wire = this.#within(UNBOUND, () => reading.shape(type, at));
    return checked(wire, check);
  }

  /** An intersection, or an interface and its bases: the members first, then each part's schema. */
  #joined(type: ts.Type, parts: readonly ts.TypeNode[], bindings: Bindings, at: Position): Shape {
    const reading = this.#reading;
    const shape = this.#within(bindings, () =>
      bindings.size > 0 ? structureOf(reading, type, at) : reading.shape(type, at),
    );
    return parts.reduce(
      (inner, node) => this.#withPart(inner, type, { node, bindings }, at),
      shape,
    );
  }

  #withPart(shape: Shape, whole: ts.Type, written: Spelling, at: Position): Shape {
    const reading = this.#reading;
    const { node, bindings } = unfold(written, reading.state.program);
    const schemas = this.#schemas({ node, bindings });
    if (schemas.length === 0 || ts.isTypeLiteralNode(node)) return shape;
    const [target] = declarationsOf(node, reading.state.program);
    const isInterface = target && ts.isInterfaceDeclaration(target) && !target.typeParameters;
    const parts = isInterface
      ? target.heritageClauses?.[0]?.types
      : ts.isIntersectionTypeNode(node) && node.types;
    if (parts) {
      return parts.reduce(
        (inner, it) => this.#withPart(inner, whole, { node: it, bindings }, at),
        shape,
      );
    }

    const type = reading.checker.getTypeAtLocation(node);
    const isWhole =
      schemas.length === 1 &&
      !ts.isUnionTypeNode(node) &&
      reading.checker.isTypeAssignableTo(whole, type);
    const check = isWhole ? checkOf(reading, schemas[0]!, type, node) : DERIVED;
    const keys = keysOf(type, reading.checker);
    if (!isObstacle(check) && keys !== 'any') {
      return checked(shape, { ...check, ...(keys && { keys }) });
    }
    for (const schema of schemas) this.#warn(schema, isObstacle(check) ? check : DERIVED, at);
    return shape;
  }

  #within(bindings: Bindings, read: () => Shape): Shape {
    const outer = this.#bindings;
    this.#bindings = bindings;
    try {
      return read();
    } finally {
      this.#bindings = outer;
    }
  }

  #warn(schema: SchemaValue, [because, fix]: Obstacle, at: Position): void {
    const is = `is not checked by its schema \`${schemaName(schema)}\`, only by its type: ${because}`;
    const isOwn = !schema.node.getSourceFile().isDeclarationFile && because !== DERIVED[0];
    this.#reading.problems.uncheckedSchema(isOwn ? { ...at, node: schema.node } : at, is, fix);
  }
}

const NULLISH = ts.TypeFlags.Null | ts.TypeFlags.Undefined | ts.TypeFlags.Void;

function checked(wire: Shape, schema: SchemaCheck): Shape {
  return { kind: 'written', wire, parts: [wire], schema };
}

/** Literals alone, as in `Page['order']`: no limit can be lost. */
function hasFewValues(type: ts.Type): boolean {
  return (type.isUnion() ? type.types : [type]).every(
    ({ flags }) => flags & (ts.TypeFlags.Unit | NULLISH),
  );
}

function bindingsOf(target: ts.Node, { node, bindings }: Spelling): Bindings | undefined {
  if (!ts.isInterfaceDeclaration(target) && !ts.isTypeAliasDeclaration(target)) return undefined;
  const { typeArguments = [] } = node as { typeArguments?: readonly ts.TypeNode[] };
  return new Map(
    (target.typeParameters ?? []).flatMap((parameter, index) => {
      const given = typeArguments[index] ?? parameter.default;
      return given ? [[parameter, { node: given, bindings }] as const] : [];
    }),
  );
}

/** The keys of an object that belong to this part of it. Undefined for a value that has none. */
function keysOf(type: ts.Type, checker: ts.TypeChecker): string[] | 'any' | undefined {
  const members = type.isUnion() ? type.types : [type];
  const isRecord = (it: ts.Type): boolean =>
    checker.isTypeAssignableTo(it, checker.getNonPrimitiveType()) &&
    !checker.isArrayLikeType(it) &&
    !(it.isIntersection() && it.types.some(({ flags }) => !(flags & ts.TypeFlags.Object)));
  if (!members.some(isRecord)) return undefined;
  const indexes = members.flatMap((it) => checker.getIndexInfosOfType(it));
  // A loose object's other keys may be anything, so it is only a record that cannot be told apart.
  if (indexes.some((it) => !(it.type.flags & (ts.TypeFlags.Unknown | ts.TypeFlags.Any)))) {
    return 'any';
  }
  const properties = members.flatMap((it) => it.getProperties()).filter((it) => !isSymbolKeyed(it));
  return [...new Set(properties.map(({ name }) => name))];
}

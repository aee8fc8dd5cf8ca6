import { ts } from '../../compiler/ts.ts';
import { schemasIn, UNBOUND } from '../../schemas/spelling.ts';
import { authorOf, targetOf } from '../../types/typeFacts.ts';
import type { Reach } from '../program/reach.ts';
import type { Values } from '../syntax/values.ts';
import {
  arrayType,
  mayHaveTag,
  type Member,
  objectType,
  optionalMember,
  unionType,
} from './madeTypes.ts';
import { isPlainName, joined, membersOf, namesOf } from './operators.ts';
import { rowMembers, type RowType, RowTypes } from './rowMembers.ts';
import { tableNamedBy } from './tableText.ts';
import { usesShortcuts } from '../../../../support/shortcuts.ts';

interface Derived {
  /** Set for an object. */
  members?: Member[] | undefined;
  /** An alias gives its name to a `Pick`, and not to a `Partial`. Unset where that is not known. */
  alias?: 'names' | 'ignored' | undefined;
  type(): ts.Type | undefined;
}

/** A longer chain of aliases would overflow the stack here, and is left to the checker. */
const MAX_DEPTH = 200;

/**
 * Works out the types that are made from a table's rows, from the table's code. The checker would
 * parse Zero's declarations for that, and infer each builder's call. It is still asked for every
 * part that is not a row, and for the whole of any type that is not understood here.
 */
export class DerivedTypes {
  /** Each node that was worked out, with the parts that it is made from. */
  readonly askedParts = new Map<ts.Node, readonly ts.Node[]>();

  readonly #program: ts.Program;
  readonly #checker: ts.TypeChecker;
  readonly #values: Values;
  readonly #reach: Reach;
  readonly #rowTypes = new RowTypes();
  readonly #known = new Map<ts.Node, Derived | undefined>();
  #depth = 0;

  constructor(program: ts.Program, values: Values, reach: Reach) {
    this.#program = program;
    this.#checker = program.getTypeChecker();
    this.#values = values;
    this.#reach = reach;
  }

  /** Undefined for a type that the checker has to be asked for. */
  of(node: ts.TypeNode): ts.Type | undefined {
    return usesShortcuts() ? this.#derive(node)?.type() : undefined;
  }

  #derive(node: ts.Node): Derived | undefined {
    if (this.#known.has(node)) return this.#known.get(node);
    // Stored first, so that a type which contains itself is left to the checker.
    this.#known.set(node, undefined);
    const parts: ts.Node[] = [];
    const found = ++this.#depth <= MAX_DEPTH && this.#bySyntax(node, parts);
    this.#depth--;
    if (!found) return undefined;

    let made: { type: ts.Type | undefined } | undefined;
    const typeOnce = (): ts.Type | undefined => {
      made ??= { type: found.type() };
      return made.type;
    };
    const derived = { ...found, type: typeOnce };
    this.#known.set(node, derived);
    this.askedParts.set(node, parts);
    this.#reach.files.add(node.getSourceFile());
    return derived;
  }

  #bySyntax(node: ts.Node, parts: ts.Node[]): Derived | undefined {
    const checker = this.#checker;
    const inner = (part: ts.Node): Derived | undefined => {
      parts.push(part);
      return this.#derive(part);
    };

    if (ts.isParenthesizedTypeNode(node)) return inner(node.type);
    if (ts.isTypeLiteralNode(node) || ts.isInterfaceDeclaration(node)) return this.#written(node);
    if (ts.isTypeAliasDeclaration(node)) return this.#aliased(node, inner(node.type));
    if (ts.isArrayTypeNode(node)) {
      return mapped(inner(node.elementType), (element) => arrayType(checker, element));
    }
    if (ts.isUnionTypeNode(node)) {
      const [value, ...others] = node.types.filter((it) => !isNullish(it));
      const absent = node.types.filter(isNullish).map((it) => checker.getTypeFromTypeNode(it));
      if (!value || others.length > 0) return undefined;
      return mapped(inner(value), (type) => unionType(checker, type, ...absent));
    }
    if (ts.isIntersectionTypeNode(node)) {
      const derived = node.types.map(inner);
      if (!derived.some(Boolean)) return undefined;
      const all = node.types.map((part, at) => {
        const type = derived[at] ? undefined : this.#operand(part);
        return derived[at]?.members ?? (type && membersOf(type, this.#program));
      });
      if (!all.every((members) => members !== undefined)) return undefined;
      return this.#object(joined(all, checker), node, 'names');
    }
    if (ts.isIndexedAccessTypeNode(node)) {
      const members = inner(node.objectType)?.members;
      const [key, other] = (members && this.#keys(node.indexType, parts)) ?? [];
      const member = other === undefined ? members?.find(({ name }) => name === key) : undefined;
      // Any other member's own text may lead to a schema.
      parts.push(...(member?.column ?? []));
      return member?.column && { type: member.type, alias: 'ignored' };
    }
    return ts.isTypeReferenceNode(node) ? this.#reference(node, parts) : undefined;
  }

  #reference(
    node: ts.TypeNode & { typeName: ts.Node; typeArguments?: readonly ts.TypeNode[] },
    parts: ts.Node[],
  ): Derived | undefined {
    const [first, second, ...others] = node.typeArguments ?? [];
    const row = first && !second && this.#rowTypes.named(this.#values.of(node.typeName));
    if (row) return this.#row(row, first, node);

    const declarations = targetOf(node.typeName, this.#checker)?.declarations ?? [];
    const [target] = declarations;
    if (!target || declarations.length > 1 || others.length > 0) return undefined;
    const author = authorOf(target, this.#program);
    if (!first) {
      if (author !== 'app' || (target as { typeParameters?: unknown }).typeParameters) return;
      const isType = ts.isTypeAliasDeclaration(target) || ts.isInterfaceDeclaration(target);
      parts.push(target);
      return isType ? this.#derive(target) : undefined;
    }

    const utility = author === 'lib' && ts.isTypeAliasDeclaration(target) && target.name.text;
    parts.push(first);
    const members = utility ? this.#derive(first)?.members : undefined;
    if (!members) return undefined;
    if (!second) {
      if (utility === 'Readonly') return this.#object(members, node, 'ignored');
      const optional = members.map((member) => optionalMember(this.#checker, member));
      return utility === 'Partial' ? this.#object(optional, node, 'ignored') : undefined;
    }
    const keys = utility === 'Pick' || utility === 'Omit' ? this.#keys(second, parts) : undefined;
    if (!keys?.every((key) => members.some(({ name }) => name === key))) return undefined;
    const kept = members.filter(({ name }) => keys.includes(name) === (utility === 'Pick'));
    return this.#object(kept, node, 'names');
  }

  #row(row: RowType, argument: ts.TypeNode, node: ts.Node): Derived | undefined {
    const table = tableNamedBy(this.#values, argument);
    if (!table || (row === 'Row' && table.isBuilder)) return undefined;
    for (const code of table.nodes) this.#reach.files.add(code.getSourceFile());
    for (const { declaration, type } of table.columns.values()) {
      this.askedParts.set(declaration.initializer, typeof type === 'string' ? [] : [type]);
    }
    const members = rowMembers(row, table, this.#checker, this.#ask);
    return this.#object(members, node, 'ignored');
  }

  /** An object type that is written out, with a member that is derived. */
  #written(node: ts.Node & { members: readonly ts.Node[] }): Derived | undefined {
    const { members: all, heritageClauses } = node as typeof node & { heritageClauses?: unknown };
    const properties = all.filter(ts.isPropertySignature);
    if (!properties.some(({ type }) => type && this.#derive(type))) return undefined;
    const isPlain = (it: (typeof properties)[number]): boolean =>
      isPlainName(it) && it.type !== undefined && !(this.#derive(it.type) && mayHaveTag(it));
    if (heritageClauses || properties.length < all.length || !properties.every(isPlain)) return;

    const members = properties.map((property): Member => {
      const member = {
        name: (property.name as ts.Identifier).text,
        optional: false,
        declarations: [property],
        type: () => this.of(property.type!) ?? this.#ask(property.type!),
      };
      return property.questionToken ? optionalMember(this.#checker, member) : member;
    });
    const isDistinct = new Set(members.map(({ name }) => name)).size === members.length;
    const alias = ts.isInterfaceDeclaration(node) ? 'ignored' : 'names';
    return isDistinct ? this.#object(members, node, alias) : undefined;
  }

  #aliased(node: ts.Node & { name: ts.Node }, derived: Derived | undefined): Derived | undefined {
    if (derived?.alias === 'ignored') return derived;
    if (!derived?.alias || !ts.isSourceFile(node.parent)) return undefined;
    const aliasSymbol = this.#checker.getSymbolAtLocation(node.name);
    const named = mapped(derived, (type) => Object.assign(type, { aliasSymbol }))!;
    return { ...named, members: derived.members, alias: 'ignored' };
  }

  #object(
    members: Member[] | undefined,
    node: ts.Node,
    alias: Derived['alias'],
  ): Derived | undefined {
    if (!members?.length) return undefined;
    return { members, alias, type: () => objectType(this.#checker, members, node) };
  }

  #keys(node: ts.TypeNode, parts: ts.Node[]): string[] | undefined {
    parts.push(node);
    const type = this.#operand(node);
    return type && namesOf(type);
  }

  /** A schema behind a part would have a say in the whole. */
  #operand(node: ts.TypeNode): ts.Type | undefined {
    const type = this.#ask(node);
    return schemasIn({ node, bindings: UNBOUND }, this.#program).length === 0 ? type : undefined;
  }

  /** If the program lacks something for this, `Reach` notes it, and the reading is done again. */
  readonly #ask = (node: ts.TypeNode): ts.Type => {
    this.#reach.add(node);
    return this.#checker.getTypeFromTypeNode(node);
  };
}

function mapped(
  derived: Derived | undefined,
  map: (type: ts.Type) => ts.Type,
): Derived | undefined {
  if (!derived) return undefined;
  return {
    type() {
      const type = derived.type();
      return type && map(type);
    },
  };
}

function isNullish(node: ts.TypeNode): boolean {
  const { kind } = ts.isLiteralTypeNode(node) ? node.literal : node;
  return kind === ts.SyntaxKind.NullKeyword || kind === ts.SyntaxKind.UndefinedKeyword;
}

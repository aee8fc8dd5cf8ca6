import ts from 'typescript-5';
import { type Form, formsOf, typeOf } from './signatures.ts';

/** Of an object type, or of a function's `options` whose type is not exported. */
export interface Fields {
  fields: Form[];
  /** The fields that are described under another type. */
  borrowed: { from: string; names: string[] }[];
}

/** Each field is described once: under the export that declares it, or else the first that has it. */
export function fieldReader(program: ts.Program, exported: ts.Symbol[]) {
  const checker = program.getTypeChecker();
  const declarationOf = (symbol: ts.Symbol) => symbol.declarations![0];

  function propertiesOf(type: ts.Type): ts.Symbol[] {
    // The fields that the members of a union share would misdescribe it.
    if (type.isUnion()) return [];
    return checker.getPropertiesOfType(type).filter(({ name, declarations: [node] = [] }) => {
      if (!node || program.isSourceFileDefaultLibrary(node.getSourceFile())) return false;
      const isBrand = /^(?:__@|~)/.test(name);
      return !isBrand && typeOf(node) !== 'never';
    });
  }

  function ofType(symbol: ts.Symbol): ts.Symbol[] {
    const node = declarationOf(symbol);
    const isObject =
      ts.isInterfaceDeclaration(node) ||
      (ts.isTypeAliasDeclaration(node) &&
        (ts.isTypeLiteralNode(node.type) || ts.isIntersectionTypeNode(node.type)));
    return isObject ? propertiesOf(checker.getDeclaredTypeOfSymbol(symbol)) : [];
  }

  function ofOptions({ parameters }: ts.FunctionDeclaration): ts.Symbol[] {
    const node = parameters.find(({ name }) => name.getText() === 'options')?.type;
    if (!node) return [];
    const type = checker.getTypeFromTypeNode(node);
    return exported.includes(type.aliasSymbol ?? type.symbol) ? [] : propertiesOf(type);
  }

  const homes = new Map<ts.Node, ts.Symbol>();
  for (const symbol of exported) {
    for (const node of ofType(symbol).map(declarationOf)) {
      const isOwn = ts.findAncestor(node, (above) => above === declarationOf(symbol));
      if (isOwn || !homes.has(node)) homes.set(node, symbol);
    }
  }

  return (symbol: ts.Symbol): Fields => {
    const node = declarationOf(symbol);
    const all = ts.isFunctionDeclaration(node) ? ofOptions(node) : ofType(symbol);
    const byHome = Map.groupBy(all, (field) => homes.get(declarationOf(field)) ?? symbol);
    return {
      fields: (byHome.get(symbol) ?? []).map((field) => formsOf(field)[0]),
      borrowed: [...byHome]
        .filter(([home]) => home !== symbol)
        .map(([home, fields]) => ({ from: home.name, names: fields.map(({ name }) => name) })),
    };
  };
}

import type { ProjectPath } from '../../../model/diagnostic.ts';
import type {
  NamedType,
  ObjectShape,
  Shape,
  TemplateShape,
  TupleShape,
  TypeImport,
} from '../../../model/shape.ts';
import { isShapePart, shapesByName } from '../../../model/shapes.ts';
import { indent, list, memberName, quote, type Scope } from '../../../support/code.ts';
import { Imports } from './imports.ts';
import { limitsComment } from './typeTextLimits.ts';

export interface TypePrinterOptions {
  /** `project.types`. */
  types: readonly NamedType[];
  /** The file being written, from which imports are relative. */
  file: ProjectPath;
  jsFileExtension: boolean;
  /** Claim the file's own names first: aliases and imports take free ones as they are met. */
  scope: Scope;
}

/** Prints the types of one file. Call `text` for every shape before asking for imports and aliases. */
export interface TypePrinter {
  /** A shape as a type. It may span lines, and may be a bare union. */
  text(shape: Shape): string;
  /** Whether a text so far has needed the named type that is called so. */
  declares(name: string): boolean;
  /** The `import type` statements that the texts need. */
  imports(): string[];
  /** The `export type` aliases that the texts need, each to stand as a section of its own. */
  declarations(): string[];
}

const ANY_JSON: TypeImport = {
  kind: 'import',
  name: 'ReadonlyJSONValue',
  from: { package: '@rocicorp/zero' },
};

export function createTypePrinter(options: TypePrinterOptions): TypePrinter {
  const { file, scope } = options;
  const named = shapesByName(options.types);
  const aliases = new Map<string, string>();
  const declarations: string[] = [];
  const imports = new Imports(file, options, (name) => claimTypeName(scope, name));
  const importName = imports.nameOf;

  function aliasName(name: string): string {
    if (!aliases.has(name)) {
      aliases.set(name, claimTypeName(scope, name));
      declarations.push(`export ${aliasText(aliases.get(name)!, named.get(name)!, names)}`);
    }
    return aliases.get(name)!;
  }

  const names = { aliasName, importName, json: () => importName(ANY_JSON), comments: true };

  return {
    text: (shape) => typeText(shape, names),
    declares: (name) => aliases.has(name),
    declarations: () => [...declarations],
    imports: () => imports.statements('import type'),
  };
}

/** Globals that printed types rely on, and that an alias must therefore not hide. */
const GLOBALS = new Set(
  `Array ReadonlyArray Record Uppercase Lowercase Capitalize Uncapitalize Date Map Set Object
  Parameters Partial Pick Omit Readonly Required NonNullable RegExp Promise`.split(/\s+/),
);

export function claimTypeName(scope: Scope, name: string): string {
  return GLOBALS.has(name) ? scope.claim(`${name}Type`) : scope.claim(name, `${name}Type`);
}

export function aliasText(name: string, shape: Shape, names: TypeNames): string {
  return `${after(`type ${name} =`, shape, names)};`;
}

/** A type after its `name:` or `name =`, where a long union gets a line for each member. */
function after(start: string, shape: Shape, names: TypeNames): string {
  const members = shape.kind === 'union' ? shape.members : [shape];
  const texts = memberTexts(members, names);
  const line = `${start} ${texts.join(' | ')}`;
  const values = members.filter(({ kind }) => kind !== 'null' && kind !== 'undefined');
  if (values.length < 2 || (line.length < 90 && !line.includes('\n'))) return line;
  return [start, ...texts.map((text) => indent(`| ${indent(text).trimStart()}`))].join('\n');
}

/** What the names in a type's text are, in the file that will hold it. */
export interface TypeNames {
  aliasName(name: string): string;
  importName(imported: TypeImport): string;
  json(): string;
  /** Whether limits are written as JSDoc tags, so that a type derived from this text keeps them. */
  comments: boolean;
}

export function typeText(shape: Shape, names: TypeNames): string {
  switch (shape.kind) {
    case 'json':
      return names.json();
    case 'string':
      return (shape.casing ?? []).reduce((inner, casing) => `${casing}<${inner}>`, 'string');
    case 'literal':
      return typeof shape.value === 'string' ? quote(shape.value) : String(shape.value);
    case 'template':
      return templateText(shape, names);
    case 'array':
      return `${shape.readonly ? 'readonly ' : ''}${operand(shape.element, names)}[]`;
    case 'tuple':
      return tupleText(shape, names);
    case 'object':
      return objectText(shape, names);
    case 'union':
      return memberTexts(shape.members, names).join(' | ');
    case 'ref':
      return names.aliasName(shape.name);
    case 'written':
      return shape.parts
        .map((part) => {
          if (isShapePart(part)) return typeText(part, names);
          return typeof part === 'string' ? part : names.importName(part);
        })
        .join('');
    default:
      return shape.kind;
  }
}

function memberTexts(members: Shape[], names: TypeNames): string[] {
  return members.map((member) => {
    const text = typeText(member, names);
    return members.length > 1 && isIntersection(member) ? `(${text})` : text;
  });
}

/** A type that `[]` or `?` can follow. */
function operand(shape: Shape, names: TypeNames): string {
  const text = typeText(shape, names);
  const isLoose = shape.kind === 'union' || isIntersection(shape) || text.startsWith('readonly ');
  return isLoose ? `(${text})` : text;
}

function templateText({ texts, holes }: TemplateShape, names: TypeNames): string {
  const escaped = texts.map((text) =>
    quote(text)
      .slice(1, -1)
      .replace(/`|\$(?=\{)/g, '\\$&'),
  );
  const filled = holes.map((hole, index) => {
    const type = hole.kind === 'number' && hole.integer ? 'bigint' : typeText(hole, names);
    return `\${${type}}${escaped[index + 1]}`;
  });
  return `\`${escaped[0]}${filled.join('')}\``;
}

function tupleText(shape: TupleShape, names: TypeNames): string {
  const items = [
    ...shape.elements.map(({ shape: element, optional }) =>
      optional ? `${operand(element, names)}?` : typeText(element, names),
    ),
    ...(shape.rest ? [`...${operand(shape.rest, names)}[]`] : []),
    ...(shape.trailing ?? []).map((element) => typeText(element, names)),
  ];
  return `${shape.readonly ? 'readonly ' : ''}${list('[', items, ']')}`;
}

function objectText(shape: ObjectShape, names: TypeNames): string {
  const modifier = (readonly?: boolean): string => (readonly ? 'readonly ' : '');
  const properties = shape.properties.map((property) => {
    const key = modifier(property.readonly) + memberName(property.name);
    const comment = names.comments ? limitsComment(property.shape) : '';
    return comment + after(`${key}${property.optional ? '?' : ''}:`, property.shape, names);
  });
  const indexes = (shape.indexes ?? []).map(
    ({ key, value, readonly }) =>
      `${modifier(readonly)}[key: ${typeText(key, names)}]: ${typeText(value, names)}`,
  );
  const groups = isIntersection(shape)
    ? [properties, ...indexes.map((index) => [index])].filter((group) => group.length > 0)
    : [[...properties, ...indexes]];
  return groups.map((members) => list('{', members, '}', ';')).join(' & ');
}

/** An index signature compiles beside other members only when it admits them all. */
function isIntersection(shape: Shape): boolean {
  if (shape.kind === 'written') {
    const [first] = shape.parts;
    return shape.parts.includes(' & ') || (isShapePart(first!) && isIntersection(first));
  }
  if (shape.kind !== 'object') return false;
  const { properties, indexes = [] } = shape;
  if (indexes.length !== 1) return indexes.length > 1;
  const { value } = indexes[0]!;
  const admitsAll = value.kind === 'written' && ['unknown', 'any'].includes(`${value.parts[0]}`);
  return properties.length > 0 && !admitsAll;
}

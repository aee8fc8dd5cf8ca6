import type { ProjectPath } from './diagnostic.ts';

/** The one description of a JSON type: TypeScript, valibot and the manifest are printed from it. */
export type Shape =
  | { kind: 'json' }
  | { kind: 'never' }
  | { kind: 'null' }
  | { kind: 'undefined' }
  | { kind: 'boolean' }
  | StringShape
  | NumberShape
  | { kind: 'literal'; value: string | number | boolean }
  | TemplateShape
  | ArrayShape
  | TupleShape
  | ObjectShape
  | { kind: 'union'; members: Shape[] }
  | { kind: 'ref'; name: string }
  | WrittenShape;

export interface StringShape {
  kind: 'string';
  minLength?: number;
  maxLength?: number;
  pattern?: string;
  format?: 'uuid' | 'email' | 'url';
  /** `Uppercase<string>` and its kin, innermost first: applying them leaves the string as it is. */
  casing?: Casing[];
}

export type Casing = 'Uppercase' | 'Lowercase' | 'Capitalize' | 'Uncapitalize';

export interface NumberShape {
  kind: 'number';
  integer?: boolean;
  minimum?: number;
  maximum?: number;
}

/** `texts` has one more entry than `holes`, and the two alternate. */
export interface TemplateShape {
  kind: 'template';
  texts: string[];
  /** Strings, templates, and numbers: `${bigint}` is a number with `integer`. */
  holes: Shape[];
}

export interface ArrayShape {
  kind: 'array';
  element: Shape;
  readonly?: boolean;
  minLength?: number;
  maxLength?: number;
}

/** `[...elements, ...rest[], ...trailing]` */
export interface TupleShape {
  kind: 'tuple';
  elements: { shape: Shape; optional: boolean }[];
  rest?: Shape;
  trailing?: Shape[];
  readonly?: boolean;
}

export interface ObjectShape {
  kind: 'object';
  properties: Property[];
  indexes?: { key: Shape; value: Shape; readonly?: boolean }[];
}

export interface Property {
  name: string;
  shape: Shape;
  optional: boolean;
  readonly?: boolean;
}

/**
 * A type whose TypeScript says more than its JSON does: a brand, an enum, a package's type.
 * Validators and `diff` see only `wire`.
 */
export interface WrittenShape {
  kind: 'written';
  wire: Shape;
  /** Joined in order, these are the type's text. */
  parts: (string | TypeImport | Shape)[];
  /** In an argument, the app's schema that the type is inferred from. Only validators run it. */
  schema?: SchemaCheck;
}

export interface SchemaCheck {
  value: Reference;
  /** The function that makes a Standard Schema of it, if it is not one. */
  adapter?: Reference;
  /** Whether the type is that of what the schema takes, or of what it gives. */
  side: 'input' | 'output';
  async?: boolean;
  /** In an intersection, the keys that are the schema's. */
  keys?: string[];
}

/** An import, and the code of each member that leads on from it, such as `.Name`. */
export type Reference = [TypeImport, ...string[]];

export interface TypeImport {
  kind: 'import';
  name: string;
  /** Set when it is the default export, so that `name` only says what to call it. */
  default?: boolean;
  from: { package: string } | { file: ProjectPath };
}

export interface NamedType {
  /** Unique in the project, and what a `ref` names. */
  name: string;
  /** Identifies the declaration and its type arguments, so that each is listed once. */
  origin: string;
  shape: Shape;
}

import { propertyKey, quote, sections } from '../../../support/code.ts';
import { casingTest, regExpCode } from '../validators/stringChecks.ts';
import { mayOverlap, variantKey } from '../validators/valibotChoices.ts';
import type {
  NumberShape,
  ObjectShape,
  Shape,
  StringShape,
  TupleShape,
} from '../../../model/shape.ts';
import { isRecursive, resolveShape, unionOf } from '../../../model/shapes.ts';
import type { Catalog } from './catalog.ts';
import { type Codegen, codeNode, node, type Node, optionalNode, ZodCodegen } from './codegen.ts';
import { SchemaModule } from './module.ts';
import { isPlainString } from './patterns.ts';
import { indexTest, templateTest } from './stringTests.ts';
import { ZOD_HELPERS, type ZodHelper } from './zodHelpers.ts';

export function emitZod(catalog: Catalog, codegen: Codegen): string {
  const module = new SchemaModule(catalog, ZOD_HELPERS, ['z']);
  const printer = new ZodPrinter(module, new ZodCodegen(codegen));
  const body = module.body({
    declaration: (constant, shape, type) =>
      type === undefined
        ? `const ${constant} = ${printer.code(shape)};`
        : `const ${constant}: z.ZodType<${type}, ${type}> = ${printer.recursive(shape)};`,
    entry: ({ shape, optional }) => (optional ? printer.omittable(shape) : printer.code(shape)),
  });
  return sections(catalog.entries.length > 0 && "import { z } from 'zod';", body.trimEnd());
}

/**
 * Builds typebox-codegen's model from shapes. Its printer drops patterns and formats, does not
 * escape text, and writes zod 3's records, so such parts are handed to it as finished code.
 */
class ZodPrinter {
  readonly #module: SchemaModule<ZodHelper>;
  readonly #codegen: ZodCodegen;

  constructor(module: SchemaModule<ZodHelper>, codegen: ZodCodegen) {
    this.#module = module;
    this.#codegen = codegen;
  }

  code(shape: Shape): string {
    if (shape.kind === 'ref') return this.#module.constant(shape.name);
    return this.#codegen.print(this.#node(shape));
  }

  recursive(shape: Shape): string {
    const code = `${this.#module.use('recursive')}(() => ${this.code(shape)})`;
    return this.#codegen.print(codeNode(code));
  }

  omittable(shape: Shape): string {
    return this.#codegen.print(codeNode(`${this.code(shape)}.optional()`));
  }

  #codes(shapes: Shape[]): string {
    return `[${shapes.map((shape) => this.code(shape)).join(', ')}]`;
  }

  #node(shape: Shape): Node {
    switch (shape.kind) {
      case 'json':
        return codeNode('z.json()');
      case 'null':
        return node('Null', { type: 'null' });
      case 'boolean':
        return node('Boolean', { type: 'boolean' });
      case 'string':
        return this.#string(shape);
      case 'number':
        return numberNode(shape);
      case 'literal':
        return codeNode(`z.literal(${this.#module.type(shape)})`);
      case 'template': {
        const message = quote(`Invalid string: expected ${shape.texts.join('…')}`);
        return codeNode(`z.string().refine(${templateTest(shape, this.#module.use)}, ${message})`);
      }
      case 'array': {
        const { element, minLength: minItems, maxLength: maxItems } = shape;
        return node('Array', { type: 'array', items: this.#node(element), minItems, maxItems });
      }
      case 'tuple':
        return codeNode(this.#tuple(shape));
      case 'object':
        return this.#object(shape);
      case 'union':
        return this.#union(shape.members);
      case 'ref':
        return codeNode(this.code(shape));
      default:
        return node('Never', { not: {} });
    }
  }

  #string(shape: StringShape): Node {
    const { minLength, maxLength, format, pattern, casing } = shape;
    if (!format && pattern === undefined && !casing) {
      return node('String', { type: 'string', minLength, maxLength });
    }
    const test = format && this.#module.use(FORMAT_HELPERS[format]);
    return chain(format ? `z.stringFormat('${format}', ${test})` : 'z.string()', [
      minLength !== undefined && `min(${minLength})`,
      maxLength !== undefined && `max(${maxLength})`,
      pattern !== undefined && `regex(${regExpCode(pattern)})`,
      casing && `refine(${casingTest(casing)}, 'Invalid case: expected ${casing.at(-1)}')`,
    ]);
  }

  #tuple(shape: TupleShape): string {
    const { elements, rest, trailing = [] } = shape;
    const items = elements.map((it) => this.code(it.shape) + (it.optional ? '.optional()' : ''));
    const parts = [`[${items.join(', ')}]`, ...(rest ? [this.code(rest)] : [])].join(', ');
    if (trailing.length === 0) return `z.tuple(${parts})`;
    const helper = `${this.#module.use('endingIn')}<${this.#module.type(shape)}>`;
    return `${helper}(${parts}, ${this.#codes(trailing)})`;
  }

  #object(shape: ObjectShape): Node {
    const { properties, indexes = [] } = shape;
    const [first] = indexes;
    if (!first) return this.#properties(shape);
    if (properties.length === 0 && indexes.length === 1 && isPlainString(first.key)) {
      return codeNode(`z.record(z.string(), ${this.code(first.value)})`);
    }
    const { use } = this.#module;
    const parts = [
      this.#codegen.print(this.#properties(shape)),
      ...indexes.map(({ key, value }) => `[${indexTest(key, shape, use)}, ${this.code(value)}]`),
    ];
    return codeNode(`${use('keyed')}<${this.#module.type(shape)}>(${parts.join(', ')})`);
  }

  #properties({ properties }: ObjectShape): Node {
    const isInherited = properties.some(({ name }) => name in Object.prototype);
    if (!isInherited && properties.every(({ name }) => /^[\w$ -]+$/.test(name))) {
      const nodes = properties.map(({ name, shape, optional }) => [
        name,
        optional ? optionalNode(this.#node(shape)) : this.#node(shape),
      ]);
      return node('Object', {
        type: 'object',
        properties: Object.fromEntries(nodes),
        required: properties.filter(({ optional }) => !optional).map(({ name }) => name),
      });
    }
    const members = properties.map(
      (it) => `${propertyKey(it.name)}: ${this.code(it.shape)}${it.optional ? '.optional()' : ''}`,
    );
    const object = `z.object({\n${members.join(',\n')}})`;
    return codeNode(isInherited ? `${this.#module.use('ownKeys')}(${object})` : object);
  }

  #union(members: Shape[]): Node {
    const { named, use } = this.#module;
    const values = members.filter(({ kind }) => kind !== 'null');
    if (values.length < members.length) return codeNode(`${this.code(unionOf(values))}.nullable()`);
    if (members.every((it) => it.kind === 'literal' && typeof it.value === 'string')) {
      return codeNode(`z.enum([${members.map((it) => this.#module.type(it)).join(', ')}])`);
    }
    const key = variantKey(members, named);
    const isZodObject = (member: Shape): boolean =>
      resolveShape(member, named).kind === 'object' &&
      !(member.kind === 'ref' && isRecursive(member.name, named));
    if (key !== undefined && members.every(isZodObject)) {
      return codeNode(`z.discriminatedUnion(${quote(key)}, ${this.#codes(members)})`);
    }
    const union = node('Union', { anyOf: members.map((member) => this.#node(member)) });
    if (key !== undefined || !mayOverlap(members, named)) return union;
    return codeNode(`${use('unstripped')}(${this.#codegen.print(union)})`);
  }
}

const FORMAT_HELPERS = { uuid: 'UUID', email: 'EMAIL', url: 'isUrl' } as const;

function numberNode({ integer, minimum, maximum }: NumberShape): Node {
  if (!integer) return node('Number', { type: 'number', minimum, maximum });
  // Zod's `int()` also refuses integers past 2^53.
  if (Number.isSafeInteger(minimum) && Number.isSafeInteger(maximum)) {
    return node('Integer', { type: 'integer', minimum, maximum });
  }
  return chain('z.number()', [
    minimum !== undefined && `min(${minimum})`,
    maximum !== undefined && `max(${maximum})`,
    "refine(Number.isInteger, 'Invalid input: expected an integer')",
  ]);
}

function chain(start: string, calls: (string | false | undefined)[]): Node {
  return codeNode([start, ...calls].filter(Boolean).join('.'));
}

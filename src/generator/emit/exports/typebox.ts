import { list, propertyKey, quote, sections } from '../../../support/code.ts';
import { casingTest, regExpCode } from '../validators/stringChecks.ts';
import type {
  ObjectShape,
  Property,
  Shape,
  StringShape,
  TupleShape,
} from '../../../model/shape.ts';
import type { Catalog } from './catalog.ts';
import { beyondJsonSchema } from './jsonSchema.ts';
import { SchemaModule } from './module.ts';
import { isPlainString, patternsOf, templatePattern } from './patterns.ts';
import { indexTest, templateTest } from './stringTests.ts';
import { TYPEBOX_HELPERS, type TypeBoxHelper } from './typeboxHelpers.ts';

type Module = SchemaModule<TypeBoxHelper>;

/** Printed here, since typebox-codegen's printer for TypeBox itself is a stub. */
export function emitTypeBox(catalog: Catalog): string {
  const taken = ['Kind', 'Type', 'TypeRegistry', 'TSchema', 'TUnsafe', 'Value', 'Test'];
  const module = new SchemaModule(catalog, TYPEBOX_HELPERS, taken);
  const body = module.body({
    declaration(constant, shape, type) {
      const code = codeOf(shape, module);
      if (type === undefined) return `const ${constant} = ${code};`;
      return `const ${constant}: TUnsafe<${type}> = ${module.use('recursive')}(() => ${code});`;
    },
    entry: ({ shape }) => codeOf(shape, module),
  });
  const checksInside = module.uses('recursive', 'keyed', 'tuple');
  const names = [
    ...(module.uses('checked') ? ['Kind', 'Type', 'TypeRegistry'] : ['Type']),
    ...(checksInside ? ['type TSchema'] : []),
    ...(module.uses('recursive') ? ['type TUnsafe'] : []),
  ];
  const imports = [
    `import { ${names.join(', ')} } from '@sinclair/typebox';`,
    ...(checksInside ? ["import { Value } from '@sinclair/typebox/value';"] : []),
  ];
  return sections(catalog.entries.length > 0 && imports, body.trimEnd());
}

function codeOf(shape: Shape, module: Module): string {
  switch (shape.kind) {
    case 'json':
      return `${module.use('json')}<${module.type(shape)}>()`;
    case 'null':
      return 'Type.Null()';
    case 'boolean':
      return 'Type.Boolean()';
    case 'string':
      return stringCode(shape, module);
    case 'number': {
      const { integer, minimum, maximum } = shape;
      return call(integer ? 'Type.Integer' : 'Type.Number', ...options({ minimum, maximum }));
    }
    case 'literal':
      return `Type.Literal(${module.type(shape)})`;
    case 'template': {
      const pattern = templatePattern(shape);
      if (pattern !== undefined) {
        return call('Type.String', ...options({ pattern: quote(pattern) }));
      }
      return call(module.use('text'), module.use('typeBoxOnly'), templateTest(shape, module.use));
    }
    case 'array': {
      const { element, minLength: minItems, maxLength: maxItems } = shape;
      return call('Type.Array', codeOf(element, module), ...options({ minItems, maxItems }));
    }
    case 'tuple':
      return tupleCode(shape, module);
    case 'object':
      return objectCode(shape, module);
    case 'union':
      return `Type.Union(${codesOf(shape.members, module)})`;
    case 'ref':
      return module.constant(shape.name);
    default:
      return 'Type.Never()';
  }
}

function codesOf(shapes: Shape[], module: Module): string {
  const codes = shapes.map((shape) => codeOf(shape, module));
  return list('[', codes, ']');
}

function call(name: string, ...items: string[]): string {
  return items.length === 1 ? `${name}(${items[0]})` : list(`${name}(`, items, ')');
}

/** An options argument, or none when no keyword has a value. */
function options(keywords: Record<string, string | number | undefined>): string[] {
  const given = Object.entries(keywords).filter(([, code]) => code !== undefined);
  const members = given.map(([name, code]) => `${name}: ${code}`);
  return members.length > 0 ? [list('{', members, '}')] : [];
}

/** Only what matches nothing but ASCII means the same without the `u` flag, which TypeBox omits. */
const NEEDS_UNICODE_FLAG = /[^ -~]|(?<!(?<!\\)\\)\.|\[\^|\\[BDPSWpu]|\(\?<?!/;

function stringCode(shape: StringShape, { use }: Module): string {
  const { minLength, maxLength, format, pattern, casing } = shape;
  const known = (format === 'uuid' && use('UUID')) || (format === 'email' && use('EMAIL'));
  const isInexact = beyondJsonSchema(shape) !== undefined || patternsOf(shape).length > 1;
  const keywords = options({
    minLength,
    maxLength,
    pattern: known ? `${known}.source` : pattern && quote(pattern),
    typeBoxOnly: isInexact ? 'true' : undefined,
  });
  const counts = (minLength ?? 0) > 1 || maxLength !== undefined;
  if (!isInexact && !counts && !NEEDS_UNICODE_FLAG.test(pattern ?? '')) {
    return call('Type.String', ...keywords);
  }
  const regExps = [known, pattern && regExpCode(pattern)].filter(Boolean);
  return call(
    use('text'),
    ...keywords,
    ...regExps.map((regExp) => `(text) => ${regExp}.test(text)`),
    ...(format === 'url' ? [use('isUrl')] : []),
    ...(casing ? [casingTest(casing)] : []),
  );
}

function tupleCode(shape: TupleShape, module: Module): string {
  const head = shape.elements.filter((it) => !it.optional).map((it) => it.shape);
  const optional = shape.elements.slice(head.length).map((it) => it.shape);
  if (optional.length === 0 && !shape.rest) return `Type.Tuple(${codesOf(head, module)})`;
  return call(
    `${module.use('tuple')}<${module.type(shape)}>`,
    codesOf(head, module),
    codesOf(optional, module),
    codeOf(shape.rest ?? { kind: 'never' }, module),
    ...(shape.trailing?.length ? [codesOf(shape.trailing, module)] : []),
  );
}

function objectCode(shape: ObjectShape, module: Module): string {
  const { properties, indexes = [] } = shape;
  const [first] = indexes;
  if (first && properties.length === 0 && indexes.length === 1 && isPlainString(first.key)) {
    // `Type.Record` skips the keys that hold a line break.
    const rest = options({ additionalProperties: codeOf(first.value, module) });
    return list(`Type.Unsafe<${module.type(shape)}>(`, [call('Type.Object', '{}', ...rest)], ')');
  }
  const members = properties.map(({ name, shape: value, optional }) => {
    const code = codeOf(value, module);
    return `${propertyKey(name)}: ${optional ? `Type.Optional(${code})` : code}`;
  });
  const object = `Type.Object(${list('{', members, '}')})`;
  // TypeBox finds inherited keys on every object, and its compiler refuses control characters.
  const isAwkward = ({ name }: Property): boolean =>
    name in Object.prototype || /\p{Cc}/u.test(name);
  if (!first && !properties.some(isAwkward)) return object;
  return call(
    `${module.use('keyed')}<${module.type(shape)}>`,
    object,
    ...indexes.map(({ key, value }) =>
      list('[', [indexTest(key, shape, module.use), codeOf(value, module)], ']'),
    ),
  );
}

import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { readSourceText } from '../../../../support/sourceText.ts';
import { ts } from '../../compiler/ts.ts';

/** Stands for what only running could tell. */
const UNKNOWN = Symbol('unknown');

/** Reads `schema` and `casing` from a drizzle-kit config without running it. */
export function readKitValues(
  file: string,
  root: string,
): { schema: unknown; casing: unknown } | undefined {
  const source = ts.createSourceFile(file, readSourceText(file), ts.ScriptTarget.Latest);
  const exported = defaultExportOf(source);
  const config = exported && new Evaluator(source, root).evaluate(exported);
  if (!(config instanceof Map) || config.get('casing') === UNKNOWN) return undefined;
  return { schema: config.get('schema'), casing: config.get('casing') };
}

function defaultExportOf(source: ts.SourceFile): ts.Expression | undefined {
  for (const statement of source.statements) {
    if (ts.isExportAssignment(statement)) return statement.expression;
    if (!ts.isExpressionStatement(statement)) continue;
    const { expression } = statement;
    if (ts.isObjectLiteralExpression(expression)) return expression;
    if (ts.isBinaryExpression(expression) && expression.left.getText(source) === 'module.exports') {
      return expression.right;
    }
  }
  return undefined;
}

/** Knows strings, arrays, objects, top-level constants, and the usual ways to build a path. */
class Evaluator {
  readonly #source: ts.SourceFile;
  readonly #root: string;
  readonly #constants = new Map<string, ts.Expression | undefined>();

  constructor(source: ts.SourceFile, root: string) {
    this.#source = source;
    this.#root = root;
    for (const { declarationList } of source.statements.filter(ts.isVariableStatement)) {
      if (!(declarationList.flags & ts.NodeFlags.Const)) continue;
      for (const { name, initializer } of declarationList.declarations) {
        if (ts.isIdentifier(name)) this.#constants.set(name.text, initializer);
      }
    }
  }

  evaluate(node: ts.Expression): unknown {
    if (ts.isStringLiteralLike(node)) return node.text;
    if (isWrapper(node)) return this.evaluate(node.expression);
    if (ts.isIdentifier(node) && this.#constants.has(node.text)) return this.#constant(node.text);
    if (ts.isObjectLiteralExpression(node)) return this.#object(node);
    if (ts.isArrayLiteralExpression(node)) {
      return node.elements.flatMap((item) =>
        this.evaluate(ts.isSpreadElement(item) ? item.expression : item),
      );
    }
    if (ts.isTemplateExpression(node)) {
      const spans = node.templateSpans.flatMap((span) => [
        this.evaluate(span.expression),
        span.literal.text,
      ]);
      return joined([node.head.text, ...spans]);
    }
    if (ts.isBinaryExpression(node)) return this.#binary(node);
    if (ts.isCallExpression(node) || ts.isNewExpression(node)) return this.#call(node);
    return this.#access(node);
  }

  #constant(name: string): unknown {
    const initializer = this.#constants.get(name);
    // Cleared meanwhile, in case it refers to itself.
    this.#constants.set(name, undefined);
    const value = initializer ? this.evaluate(initializer) : UNKNOWN;
    this.#constants.set(name, initializer);
    return value;
  }

  #object(node: ts.ObjectLiteralExpression): Map<string, unknown> {
    const object = new Map<string, unknown>();
    for (const property of node.properties) {
      if (ts.isSpreadAssignment(property)) {
        const spread = this.evaluate(property.expression);
        if (spread instanceof Map) for (const [key, value] of spread) object.set(key, value);
      } else if (ts.isShorthandPropertyAssignment(property)) {
        object.set(property.name.text, this.evaluate(property.name));
      } else if (ts.isPropertyAssignment(property) && 'text' in property.name) {
        object.set(property.name.text, this.evaluate(property.initializer));
      }
    }
    return object;
  }

  #binary({ left, operatorToken, right }: ts.BinaryExpression): unknown {
    const operator = operatorToken.getText(this.#source);
    if (operator === '+') return joined([this.evaluate(left), this.evaluate(right)]);
    if (operator === '??' || operator === '||') return this.evaluate(left) ?? this.evaluate(right);
    return UNKNOWN;
  }

  #call(node: ts.CallExpression | ts.NewExpression): unknown {
    const callee = node.expression.getText(this.#source);
    const values = (node.arguments ?? []).map((argument) => this.evaluate(argument));
    if (callee.endsWith('defineConfig')) return values[0];
    if (callee === 'process.cwd') return this.#root;
    if (!values.every((value) => typeof value === 'string')) return UNKNOWN;
    const [first = '', second] = values;
    switch (callee.replace(/^\w+\.(posix\.)?/, '')) {
      case 'join':
        return path.join(...values);
      case 'resolve':
        return path.resolve(this.#root, ...values);
      case 'dirname':
        return path.dirname(first);
      case 'fileURLToPath':
        return first.startsWith('file:') ? fileURLToPath(first) : UNKNOWN;
      case 'URL':
        return URL.canParse(first, second) ? new URL(first, second).href : UNKNOWN;
      default:
        return UNKNOWN;
    }
  }

  #access(node: ts.Expression): unknown {
    const file = this.#source.fileName;
    const text = node.getText(this.#source);
    if (/^(__dirname|import\.meta\.dir(name)?)$/.test(text)) return path.dirname(file);
    if (/^(__filename|import\.meta\.filename)$/.test(text)) return file;
    if (text === 'import.meta.url') return pathToFileURL(file).href;
    if (text === 'undefined') return undefined;
    if (!ts.isPropertyAccessExpression(node)) return UNKNOWN;

    const name = node.name.text;
    if (text === `process.env.${name}`) return process.env[name];
    const object = this.evaluate(node.expression);
    if (object instanceof Map) return object.get(name);
    const isUrl = typeof object === 'string' && object.startsWith('file:');
    return isUrl && name === 'pathname' ? fileURLToPath(object) : UNKNOWN;
  }
}

function isWrapper(node: ts.Expression): node is ts.Expression & { expression: ts.Expression } {
  return (
    ts.isParenthesizedExpression(node) ||
    ts.isAsExpression(node) ||
    ts.isSatisfiesExpression(node) ||
    ts.isNonNullExpression(node)
  );
}

function joined(parts: unknown[]): unknown {
  return parts.every((part) => typeof part === 'string') ? parts.join('') : UNKNOWN;
}

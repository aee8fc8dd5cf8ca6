import { createRequire } from 'node:module';
import path from 'node:path';

export const CODEGEN = '@sinclair/typebox-codegen';

const KIND = Symbol.for('TypeBox.Kind');
const OPTIONAL = Symbol.for('TypeBox.Optional');

/** What the printer writes, in a schema that takes anything, for a node that it does not know. */
const GAVE_UP = '/* unsupported */';

/** A node of typebox-codegen's model: JSON Schema with TypeBox's symbols. */
export type Node = Record<string | symbol, unknown>;

export interface Codegen {
  ModelToZod: { Generate(model: { types: Node[] }): string };
}

/** The app's copy, or else the one linked beside this package. Undefined when there is none. */
export function loadCodegen(root: string): Codegen | undefined {
  for (const from of [path.join(root, 'package.json'), import.meta.url]) {
    const require = createRequire(from);
    try {
      require.resolve(CODEGEN);
    } catch {
      continue;
    }
    // Its index would also load a whole TypeScript, which this printer does not use.
    return require(`${CODEGEN}/model/model-to-zod.js`);
  }
  return undefined;
}

export function node(kind: string, keywords: object): Node {
  return { [KIND]: kind, ...keywords };
}

/** A node that is printed as this code: the printer writes a reference out as it stands. */
export function codeNode(code: string): Node {
  return node('Ref', { $ref: code });
}

export function optionalNode(inner: Node): Node {
  return { ...inner, [OPTIONAL]: 'Optional' };
}

/** Turns nodes into zod expressions, with typebox-codegen's printer. */
export class ZodCodegen {
  readonly #codegen: Codegen;
  readonly #printed = new Map<string, string>();

  constructor(codegen: Codegen) {
    this.#codegen = codegen;
  }

  print(root: Node): string {
    const known: Node[] = [];
    const key = JSON.stringify(root, (_, value) => {
      if (value?.[KIND] === 'Ref') known.push({ $id: value.$ref });
      return value;
    });
    if (!this.#printed.has(key)) {
      const types = [{ ...root, $id: 'Root' }, ...known];
      const module = this.#codegen.ModelToZod.Generate({ types });
      const code = /^export const Root =\s+(.*)$/ms.exec(module)?.[1];
      if (code === undefined || (code.includes(GAVE_UP) && !key.includes(GAVE_UP))) {
        throw new Error(`${CODEGEN} could not print a schema.`);
      }
      this.#printed.set(key, code.trimEnd());
    }
    return this.#printed.get(key)!;
  }
}

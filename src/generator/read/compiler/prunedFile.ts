import type { Outline, Statement } from './outline.ts';
import {
  type Binding,
  bindingsIn,
  laterVariables,
  tokensOf,
  unquoted,
  type Use,
  usesIn,
} from './statementText.ts';
import { ts } from './ts.ts';

interface Names {
  declared: Map<string, Statement[]>;
  imported: Map<string, Binding>;
  exported: Map<string, Binding>;
  /** The specifiers of its `export *`. */
  stars: string[];
}

const STAR = /^export\s*(?:type\s*)?\*\s*(?!\s|as\b)/;
const EXPORT_LIST = /^export\s*(?:type\s*)?\{(?!\})/;

/**
 * A package's declaration file, of which only the statements that were asked for are parsed. It
 * keeps all its imports and augmentations, so a program has the same files in the same order.
 */
export class PrunedFile {
  readonly fileName: string;
  readonly statements: readonly Statement[];
  readonly hasExportList: boolean;
  /** Set when it turns out that the file was misread. It must then be parsed as a whole. */
  isUnsure = false;
  readonly #text: string;
  readonly #outline: Outline;
  readonly #kept: Set<Statement>;
  /** The names in its lists of exports that lead to something. The compiler is slow to miss one. */
  readonly #shown = new Set<string>();
  readonly #hasStar: boolean;
  readonly #uses = new Map<Statement, Use[]>();
  #names: Names | undefined;
  #source: ts.SourceFile | undefined;

  constructor(fileName: string, text: string, outline: Outline) {
    this.fileName = fileName;
    this.statements = outline.statements;
    this.#text = text;
    this.#outline = outline;
    const links = this.statements.filter((it) => it.kind === 'link').map((it) => this.#textOf(it));
    this.hasExportList = links.some((it) => EXPORT_LIST.test(it));
    // Beside `export *`, a declaration that nobody uses may still hide another of its name.
    this.#hasStar = links.some((it) => STAR.test(it));
    const isDeclaration = ({ kind }: Statement): boolean =>
      kind === 'declaration' || kind === 'variable';
    this.#kept = new Set(this.statements.filter((it) => this.#hasStar || !isDeclaration(it)));
  }

  /** Whether the file has to be parsed again for it. */
  keep(statement: Statement): boolean {
    if (this.#kept.has(statement)) return false;
    this.#kept.add(statement);
    this.#source = undefined;
    return true;
  }

  has(statement: Statement): boolean {
    return this.#kept.has(statement);
  }

  /** Whether the file has to be parsed again for it. */
  show(name: string): boolean {
    if (this.#shown.has(name)) return false;
    this.#shown.add(name);
    this.#source = undefined;
    return true;
  }

  usesOf(statement: Statement): Use[] {
    let uses = this.#uses.get(statement);
    if (uses) return uses;
    const tokens = tokensOf(this.#textOf(statement));
    uses = usesIn(tokens);
    // Inside `declare module 'x'`, the exports of x are in scope too.
    const from = statement.kind === 'ambient' ? unquoted(tokens[2]) : undefined;
    if (from) uses.push(...uses.filter((it) => !it.from).map(({ chain }) => ({ from, chain })));
    this.#uses.set(statement, uses);
    return uses;
  }

  get names(): Names {
    if (this.#names) return this.#names;
    const names: Names = {
      declared: new Map(),
      imported: new Map(),
      exported: new Map(),
      stars: [],
    };
    for (const statement of this.statements) {
      const text = this.#textOf(statement);
      const later = statement.kind === 'variable' ? laterVariables(text) : [];
      for (const name of [...statement.names, ...later]) {
        names.declared.set(name, [...(names.declared.get(name) ?? []), statement]);
      }
      const bindings = statement.kind === 'link' ? bindingsIn(tokensOf(text)) : [];
      this.isUnsure ||= !bindings;
      for (const binding of bindings ?? []) {
        if (binding.name === undefined) names.stars.push(binding.from!);
        else names[binding.isExport ? 'exported' : 'imported'].set(binding.name, binding);
      }
    }
    this.#names = names;
    return names;
  }

  get source(): ts.SourceFile {
    if (this.#source) return this.#source;
    const source = ts.createSourceFile(this.fileName, this.#prunedText(), {
      languageVersion: ts.ScriptTarget.ESNext,
      jsDocParsingMode: ts.JSDocParsingMode.ParseNone,
      // It is a module even if no `export` is left, and adding one would change what it exports.
      setExternalModuleIndicator: (file) => Object.assign(file, { externalModuleIndicator: true }),
    });
    this.isUnsure ||= (source as { parseDiagnostics?: unknown[] }).parseDiagnostics!.length > 0;
    this.#source = Object.assign(source, { pruned: this });
    return this.#source;
  }

  /** What is kept stays on its line and in its column. */
  #prunedText(): string {
    const { inlineImports, listsExports } = this.#outline;
    const hidden: string[] = [];
    const onlyLinks = [...this.#kept].every(({ kind }) => kind === 'link');
    let at = this.statements[0]!.start;
    let text = this.#text.slice(0, at);
    for (const statement of this.statements) {
      if (!this.#kept.has(statement)) continue;
      const own = this.#textOf(statement);
      // No diagnostic points at an import or a re-export, and most files hold nothing else.
      text += onlyLinks ? '\n' : blank(this.#text.slice(at, statement.start));
      text += EXPORT_LIST.test(own) ? this.#shownOf(own, hidden) : own;
      at = statement.end;
    }
    const imports = [...new Set(inlineImports)].map(
      (specifier) => `import type {} from ${specifier};`,
    );
    // A hidden name leads nowhere, but still hides one that `export *` would give.
    const deadEnds = this.#hasStar ? hidden.map((name) => `$pruned as ${name}`) : [];
    return [text, ...imports, listsExports ? `export {${deadEnds}};` : ''].join('\n');
  }

  /** A list of exports without the names that are not shown, which go to `hidden`. */
  #shownOf(list: string, hidden: string[]): string {
    const tokens = tokensOf(list);
    const [start, end] = [tokens.indexOf('{') + 1, tokens.indexOf('}')];
    const items = tokens
      .slice(start, end)
      .join(' ')
      .split(',')
      .filter((item) => {
        const name = item.trim().split(' ').at(-1)!;
        if (name && !this.#shown.has(name)) hidden.push(name);
        return this.#shown.has(name);
      });
    const lines = blank(list).replace(/ +$/, '');
    return [...tokens.slice(0, start), items.join(), ...tokens.slice(end), lines].join(' ');
  }

  #textOf({ start, end }: Statement): string {
    return this.#text.slice(start, end);
  }
}

/** Also works for the redirect file that the compiler makes for a second copy of a package. */
export function prunedFileOf(source: ts.SourceFile | undefined): PrunedFile | undefined {
  return (source as { pruned?: PrunedFile } | undefined)?.pruned;
}

function blank(text: string): string {
  let [lines, lineStart] = [0, 0];
  for (let at = text.indexOf('\n'); at !== -1; at = text.indexOf('\n', lineStart)) {
    lines++;
    lineStart = at + 1;
  }
  return '\n'.repeat(lines) + ' '.repeat(text.length - lineStart);
}

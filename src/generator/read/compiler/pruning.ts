import { usesOfImport } from './importUses.ts';
import type { Statement } from './outline.ts';
import { type PrunedFile, prunedFileOf } from './prunedFile.ts';
import type { Chain, Use } from './statementText.ts';
import type { ts } from './ts.ts';

/** An import of a program, and the file that it leads to. */
export interface Edge {
  source: ts.SourceFile;
  specifier: ts.StringLiteralLike;
  target: string;
}

/** For each pruned file, the pruned files that its specifiers lead to. */
type Targets = Map<PrunedFile, Map<string, PrunedFile>>;

/** Generated validators call these, so they are looked for though the app never names them. */
export const EFFECT_ADAPTERS = ['standardSchemaV1', 'toStandardSchemaV1'];

/** Longer chains of members are cut, which only keeps more. That ends a module that exports itself. */
const MAX_CHAIN = 8;

/**
 * Has the pruned files keep every statement that the other files can reach, name by name. Gives
 * whether the program lacks any of them, and so has to be made again.
 */
export function keepWhatIsUsed(program: ts.Program, edges: Edge[]): boolean {
  const files = new Set(program.getSourceFiles().flatMap((it) => prunedFileOf(it) ?? []));
  const targets: Targets = new Map([...files].map((file) => [file, new Map()]));
  const asked = new Map([...files].map((file) => [file, new Set<string | Statement>()]));
  const queue: (() => void)[] = [];
  let isLacking = false;

  function once(file: PrunedFile, key: string | Statement, work: () => void): void {
    const keys = asked.get(file)!;
    if (keys.size < keys.add(key).size) queue.push(work);
  }

  function keep(file: PrunedFile, statement: Statement): void {
    once(file, statement, () => {
      isLacking = file.keep(statement) || isLacking;
      for (const use of file.usesOf(statement)) follow(file, use);
    });
  }

  function follow(file: PrunedFile, { from, chain }: Use, members: Chain = []): void {
    const full = [...chain, ...members].slice(0, MAX_CHAIN);
    if (from !== undefined) return askFor(targets.get(file)!.get(from), full);
    const { declared, imported } = file.names;
    for (const statement of declared.get(full[0]!) ?? []) keep(file, statement);
    const binding = imported.get(full[0]!);
    if (binding) follow(file, binding, full.slice(1));
  }

  function askFor(file: PrunedFile | undefined, chain: Chain): void {
    if (!file) return;
    once(file, chain.join(), () => {
      const { declared, exported, stars } = file.names;
      const [name, ...members] = chain;
      for (const from of stars) if (name !== 'default') follow(file, { from, chain });
      if (name === undefined) {
        for (const statement of file.statements) {
          if (statement.kind !== 'link') keep(file, statement);
        }
        for (const binding of exported.values()) follow(file, binding);
        return;
      }
      const binding = exported.get(name);
      if (binding) follow(file, binding, members);
      for (const statement of declared.get(name) ?? []) keep(file, statement);
      // A module with no default export is its own default, unless it exports `__esModule`.
      if (name === 'default' && !binding && !declared.has(name)) {
        for (const other of [members, ['__esModule']]) askFor(file, other);
      }
    });
  }

  for (const { source, specifier, target } of edges) {
    const [from, to] = [prunedFileOf(source), prunedFileOf(program.getSourceFile(target))];
    if (from && to) targets.get(from)!.set(specifier.text, to);
    else if (to) for (const chain of usesOfImport(specifier, source)) askFor(to, chain);
  }
  for (const root of program.getRootFileNames()) {
    askFor(prunedFileOf(program.getSourceFile(root)), []);
  }
  for (const file of files) {
    for (const statement of file.statements) {
      if (isAlwaysUsed(statement)) keep(file, statement);
    }
  }
  for (const work of queue) work();

  // A type is imported by any name that leads to it, whether the app uses that name or not.
  for (const file of files) {
    for (const [name, binding] of file.hasExportList ? file.names.exported : []) {
      const isNamed = binding.chain.length > 0;
      if (isNamed && isDropped(file, binding, targets) !== true) {
        isLacking = file.show(name) || isLacking;
      }
    }
  }
  return isLacking;
}

function isAlwaysUsed({ kind, names }: Statement): boolean {
  return kind === 'ambient' || EFFECT_ADAPTERS.includes(names[0]!);
}

/** Whether a name leads only to statements that are left out. Undefined if it leads nowhere. */
function isDropped(
  importer: PrunedFile,
  { from, chain: [name] }: Use,
  targets: Targets,
  seen = new Set<string>(),
): boolean | undefined {
  const file = from === undefined ? importer : targets.get(importer)!.get(from);
  if (!file || name === undefined) return false;
  if (seen.size === seen.add([file.fileName, name, from === undefined].join()).size) {
    return undefined;
  }
  const { declared, imported, exported, stars } = file.names;
  const binding = (from === undefined ? imported : exported).get(name);
  const further = from === undefined ? [] : stars.map((star) => ({ from: star, chain: [name] }));
  const answers = [
    ...(declared.get(name) ?? []).map((statement) => !file.has(statement)),
    ...(binding ? [binding] : further).map((use) => isDropped(file, use, targets, seen)),
  ];
  return answers.includes(false) ? false : answers.includes(true) || undefined;
}

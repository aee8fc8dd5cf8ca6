import type { Diagnostic } from '../../../../model/diagnostic.ts';
import { forwardSlashes } from '../../../../support/paths.ts';
import { compareText, listOf } from '../../../../support/text.ts';
import type { ts } from '../../compiler/ts.ts';
import { type DataFile, type DataFiles, isPlaced, wireNameProblem } from '../reading/dataFolder.ts';
import type { AppReading, NamespaceFile } from '../reading/reading.ts';
import { isGuarded } from '../syntax/guards.ts';
import { hasPublicTag, isFunctionNode } from '../syntax/syntax.ts';
import type { Value } from '../syntax/values.ts';
import { type Candidate, findCandidates } from './candidates.ts';
import { importsOf, knownExports } from './exports.ts';

export interface Namespaces {
  models: NamespaceFile[];
  queries: NamespaceFile[];
}

/** The files to generate from. Whatever else looks like a namespace is named in a diagnostic. */
export function findNamespaces(reading: AppReading, files: DataFiles): Namespaces {
  const parsed = ({ name, path }: DataFile): NamespaceFile[] => {
    const file = reading.sourceFile(forwardSlashes(path));
    return file && reading.parses(file) ? [{ name, file }] : [];
  };
  const found = { models: files.models.flatMap(parsed), queries: files.queries.flatMap(parsed) };
  const known = [...found.models, ...found.queries].map(({ file }) => file);
  const candidates = findCandidates(reading, files.others, known);
  const placed = candidates.filter(isPlaced);
  const users = placed.filter(({ model, queries }) => model.size + queries.size > 0);
  let imports: ReturnType<typeof importsOf> | undefined;
  const isImported = (file: ts.SourceFile, name: string): boolean => {
    imports ??= importsOf(reading, [...known, ...users.map(({ file }) => file)]);
    return imports(file, name);
  };

  for (const { file } of found.queries) {
    const mutate = knownExports(reading, file).get('mutate');
    if (mutate && !isImported(file, 'mutate') && !isFunctionNode(mutate.node)) {
      skip(reading, file, ['mutate'], 'is in a file of queries', 'Move it to a model.');
    }
  }
  for (const candidate of candidates) {
    const { file, name, kind, model, queries, unsure } = candidate;
    const unused = (names: Iterable<string>): string[] =>
      [...names].filter((it) => !isImported(file, it));
    if (!isPlaced(candidate)) {
      const names = [...model.keys()].filter((it) => it === 'mutate');
      const severity = kind === 'helper' && names.length === 0 ? 'note' : 'warning';
      const stray = unused([...names, ...queries.keys(), ...unsure.keys()]);
      skip(reading, file, stray, 'is where no namespace is looked for', MOVE, severity);
      continue;
    }
    if (model.size > 0) add(reading, found.models, { name, file }, [...model.keys()]);
    if (kind === 'model') continue;
    skip(reading, file, unused(unsure.keys()), "is not plainly a namespace's", MOVE);
    withholdHelpers(reading, candidate, isImported);
    if (queries.size === 0) continue;
    add(reading, found.queries, { name, file, only: queries }, [...queries.keys()]);
  }
  found.queries.sort((a, b) => compareText(a.name, b.name));
  return found;
}

const MOVE =
  'If it is for clients, put it in <name>/mutations.ts or <name>/queries.ts in the data folder. If not, move it out of that folder.';

/** A function that is exported only for other files to use must not become a query for every client. */
function withholdHelpers(
  reading: AppReading,
  { file, model, queries }: Candidate,
  isImported: (file: ts.SourceFile, name: string) => boolean,
): void {
  const withhold = (test: (value: Value, name: string) => boolean): string[] => {
    const names = [...queries].filter(([name, value]) => test(value, name)).map(([name]) => name);
    return names.filter((name) => queries.delete(name));
  };
  if (model.size > 0) return;
  skip(
    reading,
    file,
    withhold(({ node }) => isFunctionNode(node) && node.parameters.length > 1),
    'takes more than the one argument of a query',
    'Pass one object, or move a helper to where/.',
  );
  skip(
    reading,
    file,
    withhold(
      (value, name) =>
        isImported(file, name) && !hasPublicTag(value.trail) && !isGuarded(reading.values, value),
    ),
    'has no `serverWhere` rule and is imported by another namespace, like a helper',
    'Give a query a rule or mark it `/** @public */`, and move a helper to where/.',
  );
}

function add(
  reading: AppReading,
  to: NamespaceFile[],
  added: NamespaceFile,
  names: string[],
): void {
  const { name, file } = added;
  const rival = to.find((it) => it.name === name);
  const problem = wireNameProblem(name);
  if (!reading.parses(file)) return;
  if (!rival && !problem) {
    to.push(added);
    return;
  }
  const reason = rival
    ? `would share the name \`${name}\` with ${reading.placeOf(rival.file).file}`
    : `cannot be called \`${name}\`, because ${problem}`;
  // Anything but `mutate` may be a helper of the file whose name it shares.
  const severity = names.includes('mutate') ? 'error' : 'warning';
  skip(reading, file, names, reason, 'Rename this file, or merge the two.', severity);
}

function skip(
  reading: AppReading,
  file: ts.SourceFile,
  names: string[],
  reason: string,
  fix: string,
  severity: Diagnostic['severity'] = 'warning',
): void {
  if (names.length === 0) return;
  const subject = names.length === 1 ? 'it' : 'each';
  const message = `Nothing is generated for ${listOf(names, 5)}: ${subject} ${reason}.`;
  reading.report(severity, file, { code: 'namespace-skipped', message, fix });
}

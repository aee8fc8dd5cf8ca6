import { forwardSlashes } from '../../../../support/paths.ts';
import { ts } from '../../compiler/ts.ts';
import { isPlaced, type OtherFile } from '../reading/dataFolder.ts';
import type { AppReading } from '../reading/reading.ts';
import { isMutations, isTable, queriedBy } from '../syntax/builders.ts';
import { isRule } from '../syntax/guards.ts';
import type { Value } from '../syntax/values.ts';
import { knownExports } from './exports.ts';

/** A file that exports something that a namespace does. */
export interface Candidate extends OtherFile {
  file: ts.SourceFile;
  /** `mutate`, `where` and `schema`, when they are made as a model's are. */
  model: Map<string, Value>;
  queries: Map<string, Value>;
  /** Exports that may be a model's or a query, while syntax cannot tell. */
  unsure: Map<string, Value>;
}

/** What the other files export that the `known` namespaces do not already, each thing once. */
export function findCandidates(
  reading: AppReading,
  others: readonly OtherFile[],
  known: readonly ts.SourceFile[],
): Candidate[] {
  const candidates = others.flatMap((other) => {
    const file = reading.sourceFile(forwardSlashes(other.path));
    // A syntax error may hide the very export that would make it a namespace.
    const mustParse = other.isLikely && isPlaced(other);
    return file && (!mustParse || reading.parses(file)) ? classify(reading, other, file) : [];
  });
  if (candidates.length === 0) return [];

  const served = known.flatMap((file) => [...knownExports(reading, file).values()]);
  const taken = new Set(served.flatMap(({ trail }) => trail));
  const heads = new Set(served.map(({ trail }) => trail[0]));
  for (const { file, model, queries } of candidates.filter(isPlaced)) {
    for (const { trail } of [...model.values(), ...queries.values()]) {
      if (trail[0].getSourceFile() === file) heads.add(trail[0]);
    }
  }
  for (const { file, name, model, queries, unsure } of candidates) {
    // An index.ts gathers the exports of other files, which makes them no namespace of its own.
    const isOthers = (node: ts.Node): boolean =>
      node.getSourceFile() !== file && (heads.has(node) || name === 'index');
    for (const exports of [model, queries, unsure]) {
      for (const [key, { trail }] of exports) {
        if (taken.has(trail[0]) || trail.some(isOthers)) exports.delete(key);
      }
    }
  }
  return candidates;
}

function classify(reading: AppReading, other: OtherFile, file: ts.SourceFile): Candidate {
  const { values } = reading;
  const { kind } = other;
  const found: Candidate = {
    ...other,
    file,
    model: new Map(),
    queries: new Map(),
    unsure: new Map(),
  };
  const exports = knownExports(reading, file);
  // policies.ts is reserved: whatever else it exports, it is no namespace.
  const isReserved = kind === 'single' && other.name === 'policies' && exports.has('policies');
  for (const [name, value] of exports) {
    if (name === 'mutate') {
      const isModel = kind === 'model' || isMutations(values, value);
      if (isModel && !isReserved) found.model.set(name, value);
      else if (isModel || ts.isObjectLiteralExpression(value.node)) found.unsure.set(name, value);
    } else if (isReserved) {
      continue;
    } else if (
      name === 'schema' ? isTable(values, value) : name === 'where' && isRule(values, value)
    ) {
      found.model.set(name, value);
    } else if (name !== 'permission' && !isRule(values, value)) {
      const queried = queriedBy(values, value);
      if (queried) (queried.isCertain ? found.queries : found.unsure).set(name, value);
    }
  }
  return found;
}

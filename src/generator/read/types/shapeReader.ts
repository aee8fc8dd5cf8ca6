import type { NamedType, Shape } from '../../../model/shape.ts';
import type { ReadLog } from '../../../support/log.ts';
import { createFlawFinder, type Flaw } from './flaws.ts';
import { NamedTypes, renameRefs } from './namedTypes.ts';
import type { Position, ReadRequest } from './position.ts';
import { type ReaderState, TypeReading } from './reading.ts';
import { ts } from '../compiler/ts.ts';
import { createImportFinder } from './typeImports.ts';

export type { ReadRequest };

export interface ShapeReader {
  /** Reports its own problems. After an error, the shape is only a stand-in. */
  read(type: ts.Type, request: ReadRequest): Shape;
  /** What the refs in the shapes name, the known types included. */
  namedTypes(): NamedType[];
}

export interface ShapeReaderOptions {
  program: ts.Program;
  root: string;
  /** The named types of earlier stages. They keep their names, and are used again. */
  known: readonly NamedType[];
  log: ReadLog;
}

export function createShapeReader({ program, root, known, log }: ShapeReaderOptions): ShapeReader {
  const state: ReaderState = {
    program,
    root,
    named: new NamedTypes(known),
    finished: { argument: new Map(), column: new Map() },
    findImport: createImportFinder(program, root),
    findFlaws: createFlawFinder(program),
  };
  return {
    namedTypes: () => state.named.list(),
    read(type, request) {
      const reading = new TypeReading(state, request);
      const top: Position = { path: '', depth: 0, node: request.node, source: request.node };
      const shape = reading.bounded(top, () => reading.shape(type, top));
      reading.applyLimits();
      reportFlaws(reading, top);

      const { diagnostics } = reading.problems;
      for (const diagnostic of diagnostics) log.report(diagnostic);
      const drafts = [...reading.drafts.values()];
      const names = state.named.add(shape, drafts, reading.isExact ? 'exact' : 'wire');
      for (const [drafted, { id }] of diagnostics.length === 0 ? reading.drafts : []) {
        if (names.has(id)) state.finished[request.use].set(drafted, names.get(id)!);
      }
      return renameRefs(shape, names);
    },
  };
}

/** Reports the first causes that there are. What follows from a cause would only distract. */
function reportFlaws(reading: TypeReading, top: Position): void {
  const { problems, suspects, request, state } = reading;
  const flaws = [request.node, ...reading.declarations].flatMap(state.findFlaws);
  const nodesOf = (kind: Flaw['kind']): ts.Node[] =>
    flaws.filter((flaw) => flaw.kind === kind).map(({ node }) => node);

  const unparsed = new Set(nodesOf('syntax'));
  if (unparsed.size > 0) return unparsed.forEach((file) => problems.syntax(file.getSourceFile()));

  const operands = nodesOf('operand');
  const isLoose = suspects.length + operands.length > 0;
  const names = [...nodesOf('type'), ...(isLoose ? nodesOf('value') : [])];
  if (names.length > 0) return names.forEach((name) => problems.missingName(top, name));
  if (operands.length > 0) return operands.forEach((node) => problems.failed({ ...top, node }));

  const isBare = ts.isParameter(request.node) && !request.node.type;
  for (const { kind, at } of suspects) {
    if (kind === 'error') problems.failed(at);
    else if (kind === 'symbol') problems.notJson(at, 'symbol');
    else problems.any(at, !isBare || at.depth > 0);
  }
}

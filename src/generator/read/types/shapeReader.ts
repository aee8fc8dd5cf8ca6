import path from 'node:path';
import type { NamedType, Shape } from '../../../model/shape.ts';
import type { ReadLog } from '../../../support/log.ts';
import { createReporter } from './causes.ts';
import { type AskedParts, createFlawFinder, type Flaw } from './flaws.ts';
import { NamedTypes, renameRefs } from './namedTypes.ts';
import type { Position, ReadRequest } from './position.ts';
import { type ReaderState, type TextReader, TypeReading } from './reading.ts';
import { ts } from '../compiler/ts.ts';
import { ImportFinder } from './typeImports.ts';

export type { ReadRequest };

export interface TextRequest {
  /** What spells the whole type, if anything does. */
  nodes: ts.TypeNode[];
  reader(reading: TypeReading): TextReader;
}

export interface ShapeReader {
  /** Reports its own problems. After an error, the shape is only a placeholder. */
  read(type: ts.Type, request: ReadRequest, text?: TextRequest): Shape;
  /** What the refs in the shapes name, the known types included. */
  namedTypes(): NamedType[];
}

export interface ShapeReaderOptions {
  program: ts.Program;
  root: string;
  /** The named types of earlier stages. They keep their names, and are used again. */
  known: readonly NamedType[];
  /** The generated file, absolute or from `root`, that will import what the shapes name. */
  output?: string | undefined;
  askedParts?: AskedParts;
  log: ReadLog;
}

export function createShapeReader(options: ShapeReaderOptions): ShapeReader {
  const { program, root, known, output = 'index.ts', log } = options;
  const report = createReporter(log);
  const state: ReaderState = {
    program,
    root,
    named: new NamedTypes(known),
    finished: { argument: new Map(), column: new Map() },
    imports: new ImportFinder(program, root, path.resolve(root, output)),
    findFlaws: createFlawFinder(program, { askedParts: options.askedParts }),
  };
  return {
    namedTypes: () => state.named.list(),
    read(type, request, text) {
      const reading = new TypeReading(state, request);
      const top: Position = { path: '', depth: 0, node: request.node, source: request.node };
      const plain = (): Shape => reading.shape(type, top);
      reading.text = text?.reader(reading);
      const shape = reading.bounded(
        top,
        () => reading.text?.shape(type, text!.nodes, top, plain) ?? plain(),
      );
      reading.applyLimits();
      reportFlaws(reading, top);

      const { found } = reading.problems;
      for (const finding of found) report(finding, request.label);
      const drafts = [...reading.drafts.values()];
      const names = state.named.add(shape, drafts, reading.isExact ? 'exact' : 'wire');
      for (const [drafted, { id }] of found.length === 0 ? reading.drafts : []) {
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
  // `tsc` says nothing of a name that a package misses, and the type may have failed by it.
  const hasFailed = operands.length > 0 || suspects.some(({ kind }) => kind === 'error');
  const hidden = hasFailed && missingInPackages(reading);
  if (hidden) return problems.missingName(top, hidden);
  if (operands.length > 0) return operands.forEach((node) => problems.failed({ ...top, node }));

  const isBare = ts.isParameter(request.node) && !request.node.type;
  for (const { kind, at } of suspects) {
    if (kind === 'error') problems.failed(at);
    else if (kind === 'symbol') problems.notJson(at, 'symbol');
    else problems.any(at, !isBare || at.depth > 0);
  }
}

function missingInPackages({ state, request }: TypeReading): ts.Node | undefined {
  const findFlaws = createFlawFinder(state.program, { thorough: true });
  return findFlaws(request.node).find(({ kind }) => kind === 'type')?.node;
}

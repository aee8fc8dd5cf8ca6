// Zero's own query engine, as its client runs it. Zero does not export it, so it is loaded from the
// package's files. The SQLite one of zero-cache is exported, but needs Node 22 and a native addon.
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import type { AST, TableSchema } from '@rocicorp/zero';
import type { Untyped } from '../untyped.ts';

export type Row = Record<string, Untyped>;

/** The rows of one table, indexed by Zero. */
export type Source = { readonly '~source': true };

/** Which parts of a result are one row, and which are lists. */
export interface Format {
  singular: boolean;
  relationships: Record<string, Format>;
}

export interface Engine {
  createSource(table: TableSchema, rows: Row[]): Source;
  /** `sources` must have every table that the AST names. */
  run(ast: AST, format: Format, sources: Map<string, Source>): unknown;
}

const FILES = ['builder/builder', 'ivm/memory-source', 'ivm/memory-storage', 'ivm/array-view'];

let installed: Promise<Engine> | undefined;

/** The engine of the installed Zero. */
export function zeroEngine(): Promise<Engine> {
  return (installed ??= loadEngine(import.meta.url));
}

/** Loads the engine of the Zero that the file `importer` would import, and tries it once. */
export async function loadEngine(importer: string): Promise<Engine> {
  try {
    const entry = pathToFileURL(createRequire(importer).resolve('@rocicorp/zero'));
    const urls = FILES.map((file) => new URL(`../../zql/src/${file}.js`, entry).href);
    const modules = await Promise.all(urls.map((url) => import(/* @vite-ignore */ url)));
    const engine = toEngine(Object.assign({}, ...modules));
    requireKnownAnswer(engine);
    return engine;
  } catch (cause) {
    throw new Error(
      'zerogen cannot run queries on the engine of the installed Zero, so it cannot tell what a ' +
        'client would get. Install a Zero from 1.5 to 1.11, or update zerogen. If you bundle ' +
        'your tests, leave @rocicorp/zero out of the bundle.',
      { cause },
    );
  }
}

/** Whether the engine refused to compare a column with a value of another type. */
export function isTypeMismatch({ message }: Error): boolean {
  return /^(Cannot compare values|Unsupported type|Invalid type|Expected rhs)/.test(message);
}

function toEngine({ buildPipeline, MemorySource, MemoryStorage, ArrayView }: Untyped): Engine {
  const unchanged = (input: unknown): unknown => input;
  return {
    createSource({ name, columns, primaryKey }, rows) {
      const source = new MemorySource(name, columns, primaryKey);
      for (const row of rows) source.data.add(row);
      return source;
    },
    run(ast, format, sources) {
      const delegate = {
        // As in zero-cache. A rule may have a `not(exists())`, which no client ever sees.
        enableNotExists: true,
        getSource: (table: string) => sources.get(table),
        createStorage: () => new MemoryStorage(),
        decorateInput: unchanged,
        decorateSourceInput: unchanged,
        decorateFilterInput: unchanged,
        addEdge() {},
      };
      // zero-cache gets the AST as JSON, in which `NaN` is null and `undefined` is gone.
      const pipeline = buildPipeline(JSON.parse(JSON.stringify(ast)), delegate, 'zerogen');
      const input = {
        getSchema: () => pipeline.getSchema(),
        setOutput: (output: unknown) => pipeline.setOutput(output),
        fetch: (request: unknown) => onlyRelated(pipeline.fetch(request), ast),
      };
      try {
        // The copy has none of the view's symbols, and shares no value with the sources.
        return structuredClone(new ArrayView(input, format, true, () => {}).data);
      } finally {
        pipeline.destroy();
      }
    },
  };
}

/**
 * Drops the rows that an `exists` found. A client never has one on a junction, where a rule puts it,
 * and so its view would take those rows for the junction's targets.
 */
function* onlyRelated(nodes: Iterable<Untyped>, { related = [] }: AST): Iterable<unknown> {
  for (const node of nodes) {
    if (node === 'yield') continue;
    const parts = related.map(({ subquery }) => [
      subquery.alias,
      () => onlyRelated(node.relationships[subquery.alias!](), subquery),
    ]);
    yield { row: node.row, relationships: Object.fromEntries(parts) };
  }
}

/** A Zero whose parts have the old names but work otherwise must not give wrong rows in silence. */
function requireKnownAnswer(engine: Engine): void {
  const columns = { id: { type: 'number' }, parent: { type: 'number' } };
  const table: Untyped = { name: 't', columns, primaryKey: ['id'] };
  const rows = [0, 0, 1, 1, 2, 0].map((parent, at) => ({ id: at + 1, parent }));
  const children: Untyped = {
    correlation: { parentField: ['id'], childField: ['parent'] },
    subquery: { table: 't', alias: 'children', orderBy: [['id', 'desc']] },
  };
  const ast: AST = {
    table: 't',
    where: { type: 'correlatedSubquery', op: 'EXISTS', related: children },
    orderBy: [['id', 'desc']],
    start: { row: { id: 2 }, exclusive: true },
    limit: 1,
    related: [children],
  };
  const list = { singular: false, relationships: {} };
  const format = { singular: true, relationships: { children: list } };
  const sources = new Map([['t', engine.createSource(table, rows)]]);
  const answer = JSON.stringify(engine.run(ast, format, sources));
  if (answer !== JSON.stringify({ ...rows[0], children: [rows[3], rows[2]] })) {
    throw new Error(`A trial query gave ${answer}.`);
  }
}

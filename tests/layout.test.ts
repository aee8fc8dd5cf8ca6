import { readdirSync, readFileSync } from 'node:fs';
import path, { posix } from 'node:path';
import ts from 'typescript-5';
import { expect, test } from 'vitest';

/** Each imports only from those after it. */
const LAYERS = ['index.ts', 'cli', 'commands', 'generator', 'support', 'model', 'runtime'];

/** A type holds types, so the parts of its reader call each other. */
const RECURSIVE = ['exactText', 'listShape', 'objectShape', 'reading', 'structure'].map(
  (name) => `src/generator/read/types/${name}.ts`,
);

const root = path.join(import.meta.dirname, '..');
const files = readdirSync(path.join(root, 'src'), { recursive: true, encoding: 'utf8' })
  .filter((name) => /\.tsx?$/.test(name))
  .map((name) => `src/${name.replaceAll('\\', '/')}`);

/** `[importer, imported]`, with imports of types and `import()`. */
const imports = files.flatMap((file) =>
  ts
    .preProcessFile(readFileSync(path.join(root, file), 'utf8'))
    .importedFiles.map(({ fileName: name }) => [
      file,
      name.startsWith('.') ? posix.join(file, '..', name) : name,
    ]),
);
const ownImports = imports.filter(([, to]) => files.includes(to));

/** The edges from whose end a way leads back to their start. */
function inCircles(edges) {
  const next = Map.groupBy(edges, ([from]) => from);
  return edges.filter(([from, to]) => {
    const reached = new Set([to]);
    for (const node of reached) next.get(node)?.forEach(([, target]) => reached.add(target));
    return reached.has(from);
  });
}

/** An import as an edge between two parts of one folder: its subfolders, and its own files as one. */
function betweenFolders([from, to]) {
  const [a, b] = [from, to].map((file) => [...file.split('/').slice(0, -1), '*']);
  const fork = a.findIndex((part, at) => part !== b[at]);
  if (fork === -1) return [];
  return [[...[a, b].map((parts) => parts.slice(0, fork + 1).join('/')), `${from} > ${to}`]];
}

test('src holds the layers and nothing else, at most 8', () => {
  expect(new Set(files.map((file) => file.split('/')[1]))).toEqual(new Set(LAYERS));
  expect(LAYERS.length).toBeLessThanOrEqual(8);
});

test('a folder holds at most 20 files', () => {
  const crowded = [...Map.groupBy(files, posix.dirname)].filter(([, { length }]) => length > 20);
  expect(crowded.map(([folder]) => folder)).toEqual([]);
});

test('a layer imports only from those below it', () => {
  const depth = (file) => LAYERS.indexOf(file.split('/')[1]);
  expect(ownImports.filter(([from, to]) => depth(from) > depth(to))).toEqual([]);
});

test.each([
  ['src/generator/read/', /^src\/generator\/(emit|output)\//],
  ['src/generator/emit/', /^src\/generator\/(read|output)\//],
  ['src/runtime/drizzle/', /^(?!src\/runtime\/drizzle\/)/],
])('%s imports nothing that matches %s', (folder, banned) => {
  const found = imports.filter(([from]) => from.startsWith(folder));
  expect(found).not.toEqual([]);
  expect(found.filter(([, to]) => banned.test(to))).toEqual([]);
});

test('no folders import each other, at any depth', () => {
  expect(inCircles(ownImports.flatMap(betweenFolders))).toEqual([]);
});

test('no files import each other, except where the data is recursive', () => {
  const circling = new Set(inCircles(ownImports).map(([from]) => from));
  expect([...circling].sort()).toEqual(RECURSIVE);
});

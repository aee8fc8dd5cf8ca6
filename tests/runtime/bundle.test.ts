import path from 'node:path';
import vm from 'node:vm';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { FIRST_EXPORTS, POLICY_EXPORTS } from '../../bench/bundle.ts';
import { repository } from '../support/app.ts';
import { schema } from './support/schema.ts';

async function bundle(contents: string, options = {}) {
  const { outputFiles, metafile } = await build({
    stdin: { contents, resolveDir: path.join(repository, 'src') },
    absWorkingDir: repository,
    bundle: true,
    minify: true,
    format: 'esm',
    platform: 'browser',
    metafile: true,
    write: false,
    ...options,
  });
  const [output] = Object.values(metafile.outputs);
  return {
    text: outputFiles[0].text,
    inputs: Object.keys(metafile.inputs),
    imports: output.imports,
  };
}

const packagesOf = ({ imports }) => [...new Set(imports.map((each) => each.path))].sort();

test('the first release’s exports add at most 9 kB to Zero and React, and nothing optional', async () => {
  const { text } = await bundle(`export { ${FIRST_EXPORTS} } from './index.ts'`, {
    packages: 'external',
  });
  expect(gzipSync(text).length).toBeLessThanOrEqual(9000);
  expect(text).not.toMatch(/indexedDB|location|dataset|reconnect|unsent/);
});

test('an app with policies stays within the same 9 kB', async () => {
  const { text } = await bundle(`export { ${POLICY_EXPORTS} } from './index.ts'`, {
    packages: 'external',
  });
  expect(gzipSync(text).length).toBeLessThanOrEqual(9000);
});

test('the root entry imports by name only what Zero 0.19 has, and so loads beside it', async () => {
  const { text } = await bundle(`export * from './index.ts'`, { packages: 'external' });
  const lists = [...text.matchAll(/\{([^{}]*)\}from"@rocicorp\/zero[^"]*"/g)];
  const names = lists.flatMap(([, list]) => list.split(',').map((it) => it.split(' ')[0]));
  expect([...new Set(names)].sort()).toEqual(['dropDatabase']);
});

test('the root entry holds no server code', async () => {
  const root = await bundle(`export * from './index.ts'`, { packages: 'external' });
  expect(packagesOf(root)).toEqual(['@rocicorp/zero', '@rocicorp/zero/react', 'react']);
  const allowed = [
    /^(<stdin>|src\/(index|generator\/config\/))/,
    /^src\/runtime\/(connection|core|react|recovery)\//,
    /^src\/runtime\/zero\/(ast|conditions\/(nodes|likePatterns)|errorTexts|queryApi|reauthorize|reconnect|registries|storedWrites|supervise|version)\./,
  ];
  expect(root.inputs.filter((file) => !allowed.some((pattern) => pattern.test(file)))).toEqual([]);
});

test('the Solid entry needs no React', async () => {
  const solid = await bundle(`export * from './runtime/solid/index.ts'`, { packages: 'external' });
  expect(packagesOf(solid)).toEqual([
    '@rocicorp/zero',
    '@rocicorp/zero/solid',
    'solid-js',
    'solid-js/web',
  ]);
});

test('the core needs no React', async () => {
  const { imports } = await bundle(`export * from './runtime/core/index.ts'`, {
    packages: 'external',
  });
  expect(new Set(imports.map((each) => each.path))).toEqual(new Set(['@rocicorp/zero']));
});

const core = await bundle(`export * from './runtime/core/index.ts'`, {
  format: 'iife',
  globalName: 'zerogen',
});

function load(globals: object) {
  const context = vm.createContext({
    URL,
    TextEncoder,
    TextDecoder,
    crypto,
    performance,
    ...globals,
  });
  vm.runInContext(core.text, context);
  return context;
}

const dom = { document: {} };

test.each([
  ['a browser', dom, true],
  ["a browser with a bundler's process", { ...dom, process: { env: {}, versions: {} } }, true],
  ['a web worker', { importScripts() {} }, true],
  ['React Native', { navigator: { product: 'ReactNative' }, process: { env: {} } }, true],
  ['Node with a DOM shim', { ...dom, process: { env: {}, versions: { node: '24' } } }, false],
  ['Deno with a DOM shim', { ...dom, Deno: {} }, false],
  ['an edge worker with a DOM shim', { ...dom, WebSocketPair() {} }, false],
  ['an unknown host', {}, false],
])('outside any query or mutation, serverWhere passes in %s: %#', (_, globals, passes) => {
  const { createRegistries, serverWhere, zql } = load(globals).zerogen;
  createRegistries({ schema, models: {}, groupedQueries: {} });
  const { where } = zql.note.where(serverWhere('note', () => false)).ast;
  expect(where.left.value === where.right.value).toBe(passes);
});

test('two copies of the package share the user, and know each other’s rules and errors', () => {
  const context = load({});
  const first = context.zerogen;
  expect(Object.getOwnPropertySymbols(vm.runInContext('globalThis', context))).not.toContain(
    Symbol.for('zerogen.state'),
  );
  vm.runInContext(core.text, context);
  const second = context.zerogen;
  expect(second.PermissionError).not.toBe(first.PermissionError);

  first
    .createRegistries({ schema, models: {}, groupedQueries: {} })
    .bind({ context: { id: 'ann' } });
  expect(second.getAuth()).toEqual({ id: 'ann' });
  expect(second.zql.note.ast.table).toBe('note');
  const rule = () => true;
  expect(second.getRawWhere(first.serverWhere('project', rule))).toBe(rule);
  expect(new first.PermissionError() instanceof second.PermissionError).toBe(true);
});

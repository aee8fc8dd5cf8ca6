import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { readBody } from '../../../../src/runtime/server/http/body.ts';
import { ann } from '../../support/data.ts';
import { post, pushBody, queryBody, serve, useDatabase } from '../../support/harness.ts';

useDatabase();

const LIMITS = { bytes: 1e6, callBytes: 1e6, calls: 1000 };

/** What the reader makes of `text` in chunks of these sizes, with the arguments put back. */
async function read(text: string, sizes: number[]) {
  const bytes = Buffer.from(text);
  const chunks = [];
  for (let at = 0; at < bytes.length;) {
    chunks.push(bytes.subarray(at, (at += sizes[chunks.length % sizes.length])));
  }
  const init = { method: 'POST', body: ReadableStream.from(chunks), duplex: 'half' };
  const body = await readBody(new Request('http://localhost', init), LIMITS);
  if ('status' in body) throw new Error(body.message);
  return atArguments(body.outline, ([reference]) => body.argument(reference));
}

/** Replaces each list or object that lies where a call has its arguments. */
function atArguments(value, replace, depth = 1) {
  if (typeof value !== 'object' || value === null) return value;
  if (depth === 4) return { argument: replace(value) };
  return Object.entries(value).map(([key, inner]) => [key, atArguments(inner, replace, depth + 1)]);
}

const awkward = fc.string({ unit: fc.constantFrom(...'"\\[]{},:é😀\n a'), maxLength: 6 });
const { json } = fc.letrec((tie) => ({
  json: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(awkward, fc.jsonValue({ maxDepth: 0 })),
    fc.array(tie('json'), { maxLength: 3 }),
    fc.dictionary(awkward, tie('json'), { maxKeys: 3 }),
  ),
}));
const calls = fc.array(fc.record({ name: awkward, args: fc.array(json, { maxLength: 2 }) }));
const bodies = fc
  .tuple(fc.oneof(fc.record({ other: json, calls }), fc.tuple(awkward, calls)), fc.nat(1))
  .map(([body, indent]) => JSON.stringify(body, null, indent));
const sizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 9 }), fc.constant(500)), {
  minLength: 1,
});
const asParsed = (text) => atArguments(JSON.parse(text), (args) => args[0]);

test('a body reads as JSON.parse reads it, however it is cut into chunks', async () => {
  const agrees = fc.asyncProperty(bodies, sizes, async (text, cuts) => {
    expect(await read(text, cuts)).toEqual(asParsed(text));
  });
  await fc.assert(agrees, { seed: 1, numRuns: 300 });
});

test('a damaged body is refused exactly when JSON.parse refuses it', async () => {
  const counts = { refused: 0, taken: 0 };
  const agrees = fc.asyncProperty(bodies, sizes, fc.nat(), awkward, async (text, cuts, n, junk) => {
    const at = n % text.length;
    const damaged = (text.slice(0, at) + junk + text.slice(at + 1)).toWellFormed();
    const expected = await Promise.try(asParsed, damaged).catch(() => 'refused');
    counts[expected === 'refused' ? 'refused' : 'taken']++;
    expect(await read(damaged, cuts).catch(() => 'refused')).toEqual(expected);
  });
  await fc.assert(agrees, { seed: 1, numRuns: 500 });
  expect(Math.min(counts.refused, counts.taken)).toBeGreaterThan(10);
});

test('a mutation that is too large or too deep fails alone, and the queue drains', async () => {
  const seen = [];
  const { send } = serve({ x: { see: (_, text) => void seen.push(text) } }, { maxBodyBytes: 1000 });
  const deep = JSON.parse('['.repeat(200) + ']'.repeat(200));
  const fitting = 'x'.repeat(900);
  const queue = [fitting, 'x'.repeat(1001), fitting, deep, 'last'];
  const { mutations } = await send(ann, pushBody(queue.map((args) => ['x.see', args])));
  expect(mutations.map(({ result }) => result.details?.code)).toEqual([
    undefined,
    'invalid_arguments',
    undefined,
    'invalid_arguments',
    undefined,
  ]);
  expect(seen).toEqual([fitting, fitting, 'last']);
});

test('the hard limits refuse a whole request', async () => {
  const { server } = serve({}, { maxPushBytes: 2000 });
  const request = post(pushBody(Array(30).fill(['x.see'])));
  expect((await server.handleMutationRequest({ authData: ann, request })).status).toBe(413);
  const many = post(queryBody(Array(10_001).fill(['a'])));
  expect((await server.handleQueryRequest({ authData: ann, request: many })).status).toBe(413);
});

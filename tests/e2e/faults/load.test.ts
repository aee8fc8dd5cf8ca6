import { expect, onTestFinished } from 'vitest';
import { mutations } from '../../../src/runtime/core/index.ts';
import { ann, bob, createGate, ownsNote, tick } from '../../runtime/support/data.ts';
import { post, pushBody } from '../../runtime/support/harness.ts';
import { useAdapters } from '../../runtime/support/rig.ts';

const test = useAdapters();

for (const adapter of [/string/, /^pg/]) {
  test(
    `with 300 calls queued behind a hung handler, others are still answered (${adapter.source})`,
    async (rig) => {
      const hung = createGate();
      onTestFinished(hung.open);
      const hang = (ctx) => ctx.can(ownsNote, 'a').then(hung.pass);
      const { push } = rig.serve({ note: mutations('note', ownsNote, { hang }) });
      const calls = [push(ann, 'note.hang')];
      await hung.reached;
      for (let rank = 0; rank < 300; rank++)
        calls.push(push(ann, 'note.update', { id: 'a', rank }));
      for (let rank = 0; rank < 6; rank++) {
        expect(await push(bob, 'note.update', { id: 'b', rank })).toBe('ok');
        await tick(300);
      }
      hung.open();
      expect(await Promise.all(calls)).toEqual(Array(301).fill('ok'));
    },
    adapter,
  );
}

test(
  'a queue of 25,000 mutations drains within the four tries of zero-cache',
  async (rig) => {
    const seen = [];
    const { server } = rig.serve({ x: { note: (_, index) => void seen.push(index) } });
    const all = Array.from({ length: 25_000 }, (_, index) => index);
    const body = JSON.stringify(pushBody(all.map((index) => ['x.note', index])));
    const tries = [];
    let answer;
    while (answer?.status !== 200 && tries.length < 4) {
      answer = await server.handleMutationRequest({ authData: ann, request: post(body) });
      tries.push([answer.status, seen.length]);
    }
    // A repeat spends one of its 10,000 on finding out how far the client is.
    expect(tries).toEqual([
      [503, 10_000],
      [503, 19_999],
      [200, 25_000],
    ]);
    expect(seen).toEqual(all);
    expect(answer.response.mutations).toHaveLength(25_000);
  },
  /string/,
);

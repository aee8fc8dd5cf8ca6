import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { Frames } from '../../../src/commands/dev/cache/frames.ts';

const HANDSHAKE = Buffer.from('HTTP/1.1 101 Switching Protocols\r\n\r\n');

function frame(length: number, isFinal: boolean) {
  const size = Buffer.alloc(8);
  size.writeBigUInt64BE(BigInt(length));
  const coded =
    length < 126 ? [length] : length < 65_536 ? [126, ...size.subarray(6)] : [127, ...size];
  return Buffer.concat([
    Buffer.from([isFinal ? 0x81 : 0x01, ...coded]),
    Buffer.alloc(length, 0x81),
  ]);
}

test('however the bytes arrive, each message is passed on whole as soon as it is there', () => {
  const message = fc
    .array(fc.constantFrom(0, 1, 125, 126, 65_535, 65_536), { minLength: 1, maxLength: 3 })
    .map((lengths) => Buffer.concat(lengths.map((it, at) => frame(it, at === lengths.length - 1))));
  const cuts = fc.array(fc.constantFrom(1, 2, 3, 9, 130, 70_000), { maxLength: 60 });
  fc.assert(
    fc.property(fc.array(message, { maxLength: 4 }), cuts, (messages, sizes) => {
      const parts = [HANDSHAKE, ...messages];
      const bytes = Buffer.concat(parts);
      const ends = parts.map((_, at) => Buffer.concat(parts.slice(0, at + 1)).length);
      const frames = new Frames();
      let passed = Buffer.alloc(0);
      let read = 0;
      for (const size of [...sizes, bytes.length]) {
        passed = Buffer.concat([passed, frames.take(bytes.subarray(read, (read += size)))]);
        expect(passed.length).toBe(ends.findLast((end) => end <= read) ?? 0);
      }
      expect(passed.equals(bytes)).toBe(true);
    }),
    { seed: 1, numRuns: 100 },
  );
});

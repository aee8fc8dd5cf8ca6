import { createHash } from 'node:crypto';

/** Like `Math.random`, with the same numbers for the same seed. */
export function seededRandom(seed: number | string): () => number {
  let count = 0;
  return () => createHash('sha256').update(`${seed} ${count++}`).digest().readUInt32BE() / 2 ** 32;
}

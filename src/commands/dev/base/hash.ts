import { createHash } from 'node:crypto';

export function hashOf(value: unknown): string {
  const plain = (_: string, it: unknown): unknown => (typeof it === 'bigint' ? `${it}` : it);
  return createHash('sha256').update(JSON.stringify(value, plain)).digest('hex');
}

import type { NamedType } from '../../../model/shape.ts';
export async function addColumnTypes(..._: unknown[]): Promise<NamedType[]> {
  return [];
}

import { type NativeRegistries, NO_NATIVE } from '../../../model/native.ts';
import type { QueryShape } from '../../../model/queryShape.ts';
import { isGenerated, readAppSources, type SourceText } from '../sources/appSources.ts';

/** A file that has none of these words holds no registry and no definition. */
export const NATIVE_WORDS = ['defineQuer', 'defineMutator'];

export function findNative(root: string): Promise<NativeRegistries> {
  return nativeIn(readAppSources(root));
}

/** The ways around the policies in each of the app's files that calls `unchecked`, such as a job. */
export async function findUnchecked(root: string): Promise<NativeRegistries['bypasses']> {
  const files = readAppSources(root).filter(
    ([, text]) => /\bunchecked\b/.test(text) && !isGenerated(text),
  );
  if (files.length === 0) return [];
  const { readRegistries } = await import('./readRegistries.ts');
  return readRegistries(files).bypasses;
}

/** What these native queries filter, join and sort by. */
export async function findNativeShapes(
  root: string,
  { calls }: NativeRegistries,
): Promise<QueryShape[]> {
  const queries = calls.filter(({ kind }) => kind === 'query');
  if (queries.length === 0) return [];
  const { readNativeShapes } = await import('./nativeShapes.ts');
  return readNativeShapes(queries, readAppSources(root));
}

/** The compiler is loaded only if there is something for it to parse. */
export async function nativeIn(files: SourceText[]): Promise<NativeRegistries> {
  const written = files.filter(
    ([file, text]) =>
      NATIVE_WORDS.some((word) => text.includes(word)) &&
      !isGenerated(text) &&
      !/(?:^|\/)generated\/syncedQueries\.ts$/.test(file),
  );
  if (written.length === 0) return NO_NATIVE;
  const { readRegistries } = await import('./readRegistries.ts');
  return readRegistries(written.sort(([a], [b]) => (a < b ? -1 : 1)));
}

import type { NativeCall, NativeRegistries } from '../../model/native.ts';
import { type Change, compareNamed, unknown, type Verdict } from './change.ts';
import type { Manifest } from './readManifest.ts';

export type BothSides<T = NativeRegistries> = [before: T, after: T];

/**
 * Native functions are known by name, and their validators only as text. A function that moved
 * between the two kinds is taken out of the manifests, where it would count as added or removed.
 */
export function compareNative([before, after]: BothSides<Manifest>, native: BothSides): Change[] {
  return (['query', 'mutation'] as const).flatMap((kind) => {
    const [was, is] = native.map((side) => {
      const calls = side.calls.filter((call) => call.kind === kind);
      return new Map<string, Side>(calls.map((it) => [it.name, it]));
    });
    for (const [own, other, manifest] of [
      [was!, is!, before],
      [is!, was!, after],
    ] as const) {
      const generated = kind === 'query' ? manifest.queries : manifest.mutations;
      for (const name of other.keys()) {
        if (!own.has(name) && generated.delete(name)) own.set(name, 'generated');
      }
    }
    return compareNamed(was!, is!, { kind, changed, identities: [] });
  });
}

const UNKNOWN = 'Check that it takes what running clients send, which cannot be told from here';

type Side = Pick<NativeCall, 'validator'> | 'generated';

function changed(was: Side, is: Side): Verdict[] {
  if (was === 'generated') return [unknown(`is now native. ${UNKNOWN}`)];
  if (is === 'generated') return [unknown(`is now generated. ${UNKNOWN}`)];
  return was.validator === is.validator ? [] : [unknown(`has another validator. ${UNKNOWN}`)];
}

export function unseenOf([before, after]: BothSides, hasManifest: boolean): string[] {
  const parts = [...before.unread, ...after.unread].map(
    ({ text, place }) =>
      `The names in \`${text}\` (${place.file}), which only running it would give.`,
  );
  return [
    'What the validators of native functions accept. Only their own text is compared.',
    ...new Set(parts),
    ...(hasManifest
      ? []
      : [
          'Tables and policies. For those, create src/data (it may be empty), generate and commit.',
        ]),
  ];
}

import { isBefore } from '../config/installed.ts';
import type { Options } from '../config/options.ts';
import type { Diagnostic } from '../../model/diagnostic.ts';
import { listOf } from '../../support/text.ts';
import { readOutput } from './disk.ts';
import { authorshipOf } from './header.ts';

const LEGACY_APIS = [
  { option: 'enableLegacyQueries', flag: '--enable-legacy-queries', api: 'z.query.<table>' },
  { option: 'enableLegacyMutators', flag: '--enable-legacy-mutators', api: 'z.mutate.<table>' },
] as const;

/** drizzle-zero left the legacy APIs on until 0.16. The run that turns them off says so. */
export function lostLegacyApis(options: Options): Diagnostic[] {
  const { root, schemaFile: file, zeroVersion } = options;
  const before = file && readOutput(root, file);
  // Zero has the switches from 0.23 on, and until 0.25 takes a missing one for true.
  if (!before || isBefore(zeroVersion, '0.23')) return [];
  const settingOf = (option: string): string | undefined =>
    new RegExp(`\\b${option}['"]?\\s*:\\s*(true|false)\\b`).exec(before)?.[1];
  const turnedOff = LEGACY_APIS.filter(({ option }) => !options[option]);
  const unnamed = turnedOff.filter(({ option }) => !settingOf(option));
  const lost = turnedOff.filter(
    (it) =>
      settingOf(it.option) === 'true' || (unnamed.includes(it) && isBefore(zeroVersion, '0.25')),
  );
  // Zero may have been upgraded in the same step, or be installed where it cannot be seen.
  const named = lost.length === 0 && authorshipOf(before).startsWith('peer') ? unnamed : lost;
  if (named.length === 0) return [];

  const apis = listOf(named.map(({ api }) => api));
  const fix = `Pass \`${named.map(({ flag }) => flag).join(' ')}\` if the app still needs that.`;
  return [
    {
      code: 'legacy-api-off',
      place: { file },
      ...(lost.length > 0
        ? {
            severity: 'warning',
            message: `This file had Zero's legacy ${apis} on, which this run turns off.`,
            fix: `${fix} If not, and \`--strict\` stops here, delete the file.`,
          }
        : {
            severity: 'note',
            message: `This file did not mention Zero's legacy ${apis}, which Zero before 0.25 takes for on. This run writes that off.`,
            fix,
          }),
    },
  ];
}

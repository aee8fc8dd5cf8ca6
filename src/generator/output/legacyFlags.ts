import { isBefore } from '../config/installed.ts';
import type { Options } from '../config/options.ts';
import type { Diagnostic } from '../../model/diagnostic.ts';
import { listOf } from '../../support/text.ts';
import { readOutput } from './disk.ts';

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
  const wasOn = (option: string): boolean => {
    const value = new RegExp(`\\b${option}['"]?\\s*:\\s*(true|false)\\b`).exec(before)?.[1];
    return value ? value === 'true' : isBefore(zeroVersion, '0.25');
  };
  const lost = LEGACY_APIS.filter(({ option }) => !options[option] && wasOn(option));
  if (lost.length === 0) return [];
  const flags = lost.map(({ flag }) => flag).join(' ');
  return [
    {
      severity: 'warning',
      code: 'legacy-api-off',
      place: { file },
      message: `This file had Zero's legacy ${listOf(lost.map(({ api }) => api))} on, which this run turns off.`,
      fix: `Pass \`${flags}\` if the app still needs that. If not, and \`--strict\` stops here, delete the file.`,
    },
  ];
}

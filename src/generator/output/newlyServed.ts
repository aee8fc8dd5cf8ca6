import type { Options } from '../config/options.ts';
import type { Diagnostic } from '../../model/diagnostic.ts';
import { dataFile } from '../../model/generatedFiles.ts';
import type { Project } from '../../model/project.ts';
import { readOutput } from './disk.ts';
import { isFolderOutput } from './header.ts';

/**
 * zerogen 0.1.0 read no file directly in the data folder, so its apps may keep helpers there. The run
 * that replaces its output, which has no instances.ts, names each that any client can now call.
 */
export function newlyServed({ queryGroups }: Project, options: Options): Diagnostic[] {
  const open = queryGroups
    .filter(({ picked }) => picked)
    .flatMap(({ name, queries }) => queries.map((it) => ({ ...it, name: `${name}.${it.name}` })))
    .filter((query) => !query.guarded && !query.public);
  const isOurs = (name: string): boolean =>
    isFolderOutput(readOutput(options.root, dataFile(options, name)) ?? '');
  if (open.length === 0 || !isOurs('models.ts')) return [];
  if (isOurs('instances.ts') || 'instances.ts' in options.appFiles) return [];
  return open.map(({ name, place }) => ({
    severity: 'warning',
    code: 'newly-served',
    place,
    message: `\`${name}\` is now a query that any client can run, and it has no \`serverWhere\` rule.`,
    fix: 'If it is a helper, move it to where/. If not, give it a rule or mark it `/** @public */`.',
  }));
}

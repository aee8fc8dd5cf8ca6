export { generate } from './pipeline/generate.ts';
export { watch } from './watch/watch.ts';

export type { GenerateOptions } from './config/settings.ts';
export type { GenerateResult } from './pipeline/generate.ts';
export type { Diagnostic } from '../model/diagnostic.ts';
export type { Project } from '../model/project.ts';
export type { Change } from './output/disk.ts';
export type { Watcher } from './watch/watch.ts';

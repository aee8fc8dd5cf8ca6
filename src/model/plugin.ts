import type { Project } from './project.ts';

/** File contents by name. Names are relative to the `generated/` folder. */
export type PluginFiles = Record<string, string>;

export interface Plugin {
  name: string;
  files(project: Project): PluginFiles | Promise<PluginFiles>;
}

import type { Project } from './project.ts';

/** File contents by name. Names are relative to the `generated/` folder. */
export type PluginFiles = Record<string, string>;

/** A maker of more generated files. */
export interface Plugin {
  /** Names the plugin in errors. */
  name: string;
  /** Gives the text of each file. It should depend on `project` alone. */
  files(project: Project): PluginFiles | Promise<PluginFiles>;
}

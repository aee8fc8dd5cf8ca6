import type { Plugin } from '../../model/plugin.ts';

/** Adds generated files, made from everything that was read. List it in `plugins`. */
export function definePlugin(plugin: Plugin): Plugin {
  return plugin;
}

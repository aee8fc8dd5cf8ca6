export { defineConfig, type ZerogenConfig } from './defineConfig.ts';
export { definePlugin } from './definePlugin.ts';
export { drizzleZeroConfig } from './drizzleZeroConfig.ts';
export type { Plugin, PluginFiles } from '../../model/plugin.ts';
export type { Project } from '../../model/project.ts';

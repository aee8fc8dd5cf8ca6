import { projectPath } from '../../support/paths.ts';
import { configIn } from '../../generator/config/otherConfig.ts';
import { CONFIG_FILE, type Setting } from './initFiles.ts';

export interface Scripts {
  scripts: Record<'zero:generate' | 'zero:watch' | 'postinstall', string>;
  /** What `zerogen add` needs to find the same schema and data folder. */
  addFlags: string[];
}

/** What a new config records need not be repeated in the scripts. */
export function packageScripts(setting: Setting, hasNewConfig: boolean): Scripts {
  const { options, call, dataDir, packageJson } = setting;
  const { root, packageName } = options;
  const dir = hasNewConfig || dataDir === options.namedDataDir ? [] : [shellWord(dataDir)];
  const flags = Object.entries({
    '--config': call.config,
    '--schema': hasNewConfig ? undefined : call.schema,
    '--drizzle-kit-config': hasNewConfig ? undefined : call.drizzleKitConfig,
    '--tsconfig': options.tsconfig,
  }).flatMap(([flag, file]) => (file ? [flag, shellWord(projectPath(root, file))] : []));
  const generate = ['zerogen generate', ...dir, ...flags].join(' ');
  // The config counts as well, so that a data folder that has moved is not skipped in silence.
  const sources = [dataDir, projectPath(root, configIn(root) ?? CONFIG_FILE)];
  const devPackage = packageJson.manifest.devDependencies?.[packageName] && packageName;
  return {
    scripts: {
      'zero:generate': generate,
      'zero:watch': `${generate} --watch`,
      postinstall: `${nothingToGenerate(sources, devPackage)} || ${generate}`,
    },
    addFlags: [...dir.flatMap((word) => ['--dir', word]), ...flags],
  };
}

/**
 * A command that succeeds in an install without the sources, as in the first steps of a Docker
 * build. It is plain Node, since such an install may leave a `devPackage` out too.
 */
export function nothingToGenerate(sources: string[], devPackage?: string): string {
  const exit = `process.exit(+[${sources.map(scriptString)}].some(require('fs').existsSync))`;
  if (!devPackage) return `node -e "${exit}"`;
  const own = scriptString(`${devPackage}/package.json`);
  return `node -e "try{require.resolve(${own})}catch{process.exit(0)}${exit}"`;
}

/** A JavaScript string with no character that means anything to a shell. */
function scriptString(text: string): string {
  const escape = (it: string): string => `\\u${it.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return `'${text.replace(/[^\w ./@-]/g, escape)}'`;
}

/** Double quotes are what sh and cmd.exe have in common. */
function shellWord(text: string): string {
  return /^[\w./-]+$/.test(text) ? text : `"${text.replace(/["$`]/g, '\\$&')}"`;
}

import type { DevEnvironment, EnvironmentModuleNode, HotUpdateOptions } from 'vite';

const EVENT = 'zerogen:models';

/** Added to the generated models.ts in dev. The client refuses a swap that adds or drops a mutation. */
export const SWAP_LISTENER = `
import.meta.hot?.on('${EVENT}', async (urls) => {
  const loading = urls.map(async ([key, url]) => [key, await import(/* @vite-ignore */ url)]);
  const models = Object.fromEntries(await Promise.all(loading));
  if (!globalThis[Symbol.for('zerogen.replaceModels')]?.(models)) location.reload();
});
`;

/**
 * Has pages import the models that an edit affects, and gives the modules left for Vite to update.
 *
 * Vite's own update would restamp every importer up to the file that calls `createZeroClient`, and
 * the next component to be edited would then load a second client.
 */
export function swapModels(
  { moduleGraph, hot, config, logger }: DevEnvironment,
  { modules, timestamp }: HotUpdateOptions,
  keysByFile: ReadonlyMap<string, readonly string[]>,
): EnvironmentModuleNode[] | undefined {
  const keysOf = (node: EnvironmentModuleNode): readonly string[] | undefined =>
    keysByFile.get(node.file ?? '');
  const isGenerated = (node: EnvironmentModuleNode): boolean =>
    /\/generated\/\w+\.ts$/.test(node.file ?? '');
  const importers = reach(modules, (node) => [...node.importers].filter((it) => !isGenerated(it)));
  const models = [...importers].filter(keysOf);
  if (models.length === 0 || modules.some(isGenerated)) return undefined;

  // The edited file, the models, and whatever lies between them.
  const affected = reach(models, (node) =>
    [...node.importedModules].filter((it) => importers.has(it)),
  );
  const urls: [string, string][] = [];
  const others = new Set<EnvironmentModuleNode>();
  for (const node of affected) {
    node.lastHMRTimestamp = timestamp;
    moduleGraph.invalidateModule(node);
    const keys = keysOf(node);
    const url = `${config.base}${node.url.slice(1).split('?')[0]}?t=${timestamp}`;
    for (const key of keys ?? []) urls.push([key, url]);
    for (const importer of node.importers) {
      // A query file or a schema may import a model, for things that a client does not evaluate.
      const isStale = keys === undefined || importer.isSelfAccepting;
      if (isStale && !affected.has(importer) && !isGenerated(importer)) others.add(importer);
    }
  }
  hot.send(EVENT, urls);
  logger.info(`[zerogen] swapped ${urls.map(([key]) => key).join(', ')}`, { timestamp: true });
  return [...others];
}

function reach<T>(start: Iterable<T>, next: (node: T) => T[]): Set<T> {
  const reached = new Set(start);
  for (const node of reached) next(node).forEach((it) => reached.add(it));
  return reached;
}

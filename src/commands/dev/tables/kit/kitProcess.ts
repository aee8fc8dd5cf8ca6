import { appEnv } from '../../base/environment.ts';
import { Problem } from '../../base/problem.ts';
import type { TablesBundle } from '../../base/tablesBundle.ts';
import type { Workspace } from '../../base/workspace.ts';
import { Child } from '../../processes/child.ts';
import { entryFile } from '../../processes/entryFile.ts';
import type { Scope } from './chooseExports.ts';
import type { KitMethods, KitSchema } from './kit.entry.ts';

/** The app's drizzle-kit, in a process of its own. */
export interface Kit {
  describe(scope: Scope, only?: 'stubs'): Promise<KitSchema>;
  stop(): Promise<void>;
}

export function startKit(
  workspace: Workspace,
  url: string,
  tables: TablesBundle,
  folder: string,
): Kit {
  const child = new Child<KitMethods>(entryFile('kit', import.meta.url), {
    cwd: workspace.root,
    env: appEnv(workspace.root, url),
    signal: workspace.stopping,
  });
  return {
    describe: (scope, only) => child.call('describe', tables, folder, scope, only).catch(failure),
    stop: () => child.stop(),
  };
}

function failure(error: Error): never {
  throw new Problem({
    code: 'push-failed',
    message: `drizzle-kit could not turn the schema into SQL:\n${error.message}`,
    fix: 'Correct the schema, or install a drizzle-kit that goes with your drizzle-orm.',
  });
}

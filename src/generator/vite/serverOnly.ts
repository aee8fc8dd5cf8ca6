import type { Project } from '../../model/project.ts';
import { absolutePath, forwardSlashes } from '../../support/paths.ts';

/** Throws if a browser is about to get the write hooks, which may hold secrets. */
export function refuseServerOnly({ writeHooks }: Project, root: string, id: string): void {
  if (!writeHooks || id.split('?')[0] !== forwardSlashes(absolutePath(root, writeHooks.file))) {
    return;
  }
  const message =
    `${writeHooks.file} is only for the server, but the client's code imports it. ` +
    'Import neither it nor generated/server.ts there, and move what both sides need to another file.';
  // The fault is in the app, and our stack would only hide that.
  throw Object.assign(new Error(message), { stack: '' });
}

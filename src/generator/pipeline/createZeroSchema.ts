import type { Diagnostic } from '../../model/diagnostic.ts';
import type { Project } from '../../model/project.ts';
import { readPackage } from '../../support/packages.ts';
import type { Options } from '../config/options.ts';
import { readOutput } from '../output/disk.ts';

const OLD_IMPORT = /\bimport\s*\{[^}]*\bcreateZeroSchema\b[^}]*\}\s*from\s*['"]drizzle-zero['"]/;

/**
 * Early drizzle-zero had no command: the app called `createZeroSchema` with its choices. A first
 * run that hides nothing may have missed those, and would sync what they kept from clients.
 */
export async function unreadCreateZeroSchema(
  { tables, hiddenTables }: Project,
  { root, tool, schemaFile }: Options,
): Promise<Diagnostic[]> {
  const hidden = [...hiddenTables, ...tables.flatMap((table) => table.hiddenColumns)];
  if (!schemaFile || hidden.some(({ reason }) => reason === 'config')) return [];
  if (readOutput(root, schemaFile) !== undefined) return [];
  const { dependencies, devDependencies } = readPackage(root) ?? {};
  const isListed = 'drizzle-zero' in { ...dependencies, ...devDependencies };
  if (tool !== 'drizzle-zero' && !isListed) return [];

  const { readAppSources } = await import('../read/sources/appSources.ts');
  return readAppSources(root).flatMap(([file, text]): Diagnostic[] => {
    const at = text.includes('createZeroSchema') ? text.search(OLD_IMPORT) : -1;
    if (at < 0) return [];
    return [
      {
        severity: 'warning',
        code: 'create-zero-schema',
        place: { file, line: text.slice(0, at).split('\n').length },
        message:
          'zerogen has no `createZeroSchema` and does not read its options, so this run syncs every table and column.',
        fix: `Move the call to drizzle-zero.config.ts, as \`export default drizzleZeroConfig(...)\` without \`version\`. Here, import \`schema\` from ${schemaFile}.`,
      },
    ];
  });
}

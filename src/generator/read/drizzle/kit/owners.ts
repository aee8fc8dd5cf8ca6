import { realpathSync } from 'node:fs';
import path from 'node:path';
import type { Diagnostic } from '../../../../model/diagnostic.ts';
import { applyCasing, type Casing } from '../../../../runtime/drizzle/casing.ts';
import type { ReadLog } from '../../../../support/log.ts';
import { projectPath } from '../../../../support/paths.ts';
import type { Inputs } from '../load/inputs.ts';
import type { Loader } from '../load/loader.ts';
import type { DrizzleColumn, DrizzleTable } from '../schema/description.ts';
import { findKitConfig, kitConfigsAround, kitConfigsInWorkspace } from './findKitConfigs.ts';
import { casingDiagnostic, type Kit, type Kits } from './kits.ts';

/** A drizzle-kit config, and which tables it makes. `has` is undefined where that cannot be told. */
export interface Owner {
  kit: Kit;
  has: ((table: DrizzleTable) => boolean) | undefined;
}

/** The configs that make, or may make, some of these tables. There are none if they did not load. */
export async function* findOwners(
  tables: DrizzleTable[] | undefined,
  { inputs, sandbox, readsEnv }: Loader,
  kits: Kits,
  named: string | undefined,
): AsyncGenerator<Owner> {
  const { root, tsconfig } = inputs;
  const near =
    named === undefined
      ? kitConfigsAround(inputs, kits.log)
      : [findKitConfig(named, inputs) ?? []].flat();
  const isAlone = near.length === 1;
  // A thread whose code has not touched the environment is as good as a new one.
  const shared = isAlone && !readsEnv ? sandbox : undefined;

  for (const file of near) {
    const isOurs = named !== undefined || path.dirname(file) === root;
    const own = isOurs ? tsconfig : undefined;
    const kit = await kits.read(file, { isOurs, tsconfig: own, sandbox: shared });
    if (!kit.isPostgres) continue;
    const isPlain = (isAlone || !tables) && overlaps(kit, inputs);
    const owner = isPlain ? { kit, has: () => true } : await compare(kit, inputs, kits, own);
    if (!owner.has || !tables || tables.some(owner.has)) yield owner;
  }
  if (named !== undefined) return;

  for (const file of kitConfigsInWorkspace(root, kits.log)) {
    if (near.includes(file)) continue;
    const kit = await kits.read(file, { isOurs: false, tsconfig: undefined });
    if (!kit.isPostgres || (!tables && !overlaps(kit, inputs))) continue;
    const { has } = await compare(kit, inputs, kits, undefined);
    if (has && (!tables || tables.some(has))) yield { kit, has };
  }
}

/** The first that is known to make a table, or else the first that may. */
export async function likeliestKit(owners: AsyncIterable<Owner>): Promise<Kit | undefined> {
  let fallback: Kit | undefined;
  for await (const { kit, has } of owners) {
    if (has) return kit;
    fallback ??= kit;
  }
  return fallback;
}

function overlaps({ files }: Kit, { texts }: Inputs): boolean {
  return files.some((file) => texts.has(realpathSync(file)));
}

/** Runs the config's schema to compare tables, since ours may be a part or a build of that schema. */
async function compare(
  kit: Kit,
  inputs: Inputs,
  kits: Kits,
  tsconfig: string | undefined,
): Promise<Owner> {
  if (kit.problem) return uncertainOwner(kit, kit.problem, inputs);
  const [loaded, { log }] = await kits.loadSeparately(kit.sandbox, tsconfig, (loader) =>
    loader.load('loadSchema', kit.files, { quiet: true }),
  );
  if (!loaded && overlaps(kit, inputs)) return { kit, has: () => true };
  if (!loaded) return uncertainOwner(kit, log.diagnostics[0]!, inputs);
  const theirs = new Set(loaded.schema?.tables.flatMap(signaturesOf));
  return { kit, has: (table) => signaturesOf(table).some((signature) => theirs.has(signature)) };
}

function uncertainOwner(kit: Kit, cause: Diagnostic, { root }: Inputs): Owner {
  const diagnostic = kit.casing
    ? casingDiagnostic(projectPath(root, kit.file), cause, false)
    : kit.casingDiagnostic;
  return {
    kit: { ...kit, casingDiagnostic: diagnostic && { ...diagnostic, severity: 'warning' } },
    has: undefined,
  };
}

/** Its name in the database may depend on the environment, and its export may be renamed. */
function signaturesOf({ keys, writtenName, columns }: DrizzleTable): string[] {
  return [...keys, writtenName].map((name) => [name, ...columns.map(({ key }) => key)].join('\0'));
}

/** Gives each table the casing of the config that makes it. */
export async function applyKitCasing(
  tables: DrizzleTable[],
  owners: AsyncIterable<Owner> | Iterable<Owner>,
  log: ReadLog,
): Promise<void> {
  const affected = tables.filter(({ columns }) => columns.some(dependsOnCasing));
  if (affected.length === 0) return;
  let open = affected;
  let diagnostic: Diagnostic | undefined;
  let first: Kit | undefined;
  for await (const { kit, has } of owners) {
    if (!has) {
      diagnostic ??= kit.casingDiagnostic;
      continue;
    }
    first ??= kit;
    setCasing(open.filter(has), kit, log);
    open = open.filter((table) => !has(table));
    if (open.length === 0) break;
  }
  // Tables that no config makes are taken to follow the rest of their schema.
  if (first) setCasing(open, first, log);
  if (diagnostic && open.length > 0) log.report(diagnostic);
  // Any casing suits the others, and with this one most schemas have a single casing.
  const { casing } = affected[0]!;
  for (const table of tables) if (!affected.includes(table)) table.casing = casing;
}

function setCasing(tables: DrizzleTable[], kit: Kit, log: ReadLog): void {
  if (tables.length > 0 && kit.casingDiagnostic) log.report(kit.casingDiagnostic);
  for (const table of tables) table.casing = kit.casing;
}

function dependsOnCasing({ takesCasing, name }: DrizzleColumn): boolean {
  const isChangedBy = (casing: Casing): boolean => applyCasing(name, casing) !== name;
  return takesCasing && (isChangedBy('snake_case') || isChangedBy('camelCase'));
}

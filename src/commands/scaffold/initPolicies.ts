import fs from 'node:fs';
import { posix } from 'node:path';
import type { Plan } from '../../generator/pipeline/generate.ts';
import type { ProjectPath } from '../../model/diagnostic.ts';
import { generatedDir } from '../../model/generatedFiles.ts';
import { importPath, indent, list, quote } from '../../support/code.ts';
import { absolutePath } from '../../support/paths.ts';
import { AccessPlan } from './access/access.ts';
import { TableGraph } from './access/tableGraph.ts';
import { NO_POLICIES, writtenIn } from './access/written.ts';
import type { Setting } from './initFiles.ts';
import { withPolicies } from './policiesFile.ts';
import type { Confirm } from './privacy.ts';
import { seedText } from './seed/seed.ts';
import { render } from './templates.ts';
import { runnerValues } from './testRunner.ts';

export const TEST_FILE = 'tests/escalations.test.ts';

/** Policies deny what they do not grant, so they are not switched on in an app that may be running. */
export async function startsPolicies(
  { options, project, dataDir }: Setting,
  confirm: Confirm,
): Promise<boolean> {
  const exists = (file: ProjectPath): boolean => fs.existsSync(absolutePath(options.root, file));
  const names = exists(dataDir) ? fs.readdirSync(absolutePath(options.root, dataDir)) : [];
  if (project.policies || names.some((name) => !/^(?:\..*|auth\.ts|generated)$/.test(name))) {
    return false;
  }
  const wasGenerated = [options.schemaFile, generatedDir(dataDir)].some((it) => it && exists(it));
  return !wasGenerated || confirm('This app has a Zero schema already. Add policies?', false);
}

/** The policies of every synced table, and a test that searches them for holes. */
export function policyFiles(
  { options: { packageName }, dataDir, packageJson }: Setting,
  { options, project, stored }: Plan,
): Map<ProjectPath, string> {
  const graph = new TableGraph(project.tables, stored);
  const plan = new AccessPlan(graph, writtenIn(NO_POLICIES, graph));
  const empty = render('policies.ts', { coreImport: quote(`${packageName}/core`) });

  const { seed, users, usesText } = seedText(graph);
  const people = users.map(([name, id]) => `${name}: { id: ${quote(id)} }`);
  const test = render('escalations.test.ts', {
    ...runnerValues(packageJson),
    sqlImport: usesText ? "import { sql } from 'drizzle-orm';" : '',
    testingImport: quote(`${packageName}/testing`),
    testOptionsImport: quote(importPath(TEST_FILE, `${generatedDir(dataDir)}/testing.ts`, options)),
    fromText: usesText ? `\n${render('fromText.ts', {}).trimEnd()}` : '',
    users: list('{', [...people, 'visitor: null'], '}'),
    seed: indent(seed).trimStart(),
  });
  return new Map([
    [posix.join(dataDir, 'policies.ts'), withPolicies(empty, project.tables, plan, packageName)!],
    [TEST_FILE, test],
  ]);
}

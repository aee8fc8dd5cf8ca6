import { posix } from 'node:path';
import type { Options } from '../../generator/config/options.ts';
import type { Plan } from '../../generator/pipeline/generate.ts';
import { access, quote } from '../../support/code.ts';
import { type Diagnostic, hasErrors, type ProjectPath } from '../../model/diagnostic.ts';
import type { Project } from '../../model/project.ts';
import type { Table } from '../../model/table.ts';
import { ReadLog } from '../../support/log.ts';
import { type Access, AccessPlan, writesOf } from './access/access.ts';
import { readersOf, type Use } from './access/ruleText.ts';
import { TableGraph } from './access/tableGraph.ts';
import { writtenIn } from './access/written.ts';
import { addPolicies } from './addPolicies.ts';
import { rulePlan, ruleValues } from './ruleFiles.ts';
import { createFile, render, type Scaffolded } from './templates.ts';

/** `notes` says who can use what was written. */
export type AddResult = { scaffolded: Scaffolded[]; notes: string[] } | { errors: Diagnostic[] };

/** Gives each table what it lacks of a model, a query file and, if the app has them, a policy. */
export function addTables(
  tables: Table[],
  { project, stored, options }: Plan,
  dataDir: ProjectPath,
): AddResult {
  const { policies } = project;
  const graph = new TableGraph(project.tables, stored);
  const plan = policies
    ? new AccessPlan(graph, writtenIn(policies, graph))
    : rulePlan(graph, project, options.root);
  const lacksPolicy = ({ key }: Table): boolean => !policies?.tables.some((it) => it.table === key);
  const lacking = withParents(
    tables.filter(lacksPolicy),
    plan,
    policies ? lacksPolicy : () => false,
  );

  const log = new ReadLog();
  const file = policies && lacking.length > 0 && addPolicies(lacking, plan, policies, options, log);
  if (hasErrors(log.diagnostics)) return { errors: log.diagnostics };

  const added = new Map(
    tables.map((it) => [it, addFiles(it, plan, project, { ...options, dataDir })]),
  );
  const notes = [...new Set([...tables, ...lacking])].flatMap((table) => {
    if (file && lacking.includes(table)) {
      if (file.state === 'updated') return `${table.key}: ${noteOn(plan.of(table))}`;
      return `${table.key}: ${file.file} could not be edited safely. Everything is denied unless it has a policy there.`;
    }
    if (!added.get(table)!.some(({ state }) => state === 'created')) return [];
    return `${table.key}: ${policies ? `its policy in ${policies.file} says who reads and writes.` : noteOn(plan.of(table))}`;
  });
  return { scaffolded: [...(file ? [file] : []), ...[...added.values()].flat()], notes };
}

/** A `via` to a table that has no policy would let nobody in. */
function withParents(
  tables: Table[],
  plan: AccessPlan,
  isWanted: (table: Table) => boolean,
): Table[] {
  const all = new Set(tables);
  for (const table of all) {
    const { scope } = plan.of(table);
    const parents =
      'parents' in scope ? scope.parents.map(({ link }) => plan.graph.table(link.target)!) : [];
    for (const parent of parents.filter(isWanted)) all.add(parent);
  }
  return [...all];
}

function noteOn(granted: Access): string {
  const writes = writesOf(granted);
  const sentences = [
    readersOf(granted),
    writes.length > 0 && `Granted: ${writes.join(', ')}.`,
    ...granted.notes,
  ];
  return sentences.filter(Boolean).join(' ');
}

function addFiles(
  table: Table,
  plan: AccessPlan,
  { models, queryGroups, policies }: Project,
  { root, packageName, dataDir }: Options & { dataDir: ProjectPath },
): Scaffolded[] {
  const valuesFor = (use: Use): Record<string, string> => ({
    coreImport: quote(`${packageName}/core`),
    table: quote(table.key),
    builder: access('zql', table.key),
    ...(!policies && ruleValues(plan.of(table), plan, use)),
  });

  const existing = [...models, ...queryGroups].map(({ file }) => posix.relative(dataDir, file));
  const byFolder =
    existing.length > 0 && !existing.some((it) => /^(models|mutations|queries)\//.test(it));
  const modelFolder = existing.some((it) => it.startsWith('mutations/')) ? 'mutations' : 'models';
  const create = (
    template: string,
    use: Use,
    taken: ProjectPath | undefined,
    name: string,
  ): Scaffolded =>
    taken
      ? { file: taken, state: 'kept' }
      : createFile(root, posix.join(dataDir, name), render(template, valuesFor(use)));
  return [
    create(
      policies ? 'policyModel.ts' : 'model.ts',
      'update',
      models.find((model) => model.table === table.key || model.key === table.key)?.file,
      byFolder ? `${table.key}/mutations.ts` : `${modelFolder}/${table.key}.ts`,
    ),
    create(
      policies ? 'policyQueries.ts' : 'queries.ts',
      'read',
      queryGroups.find(({ name }) => name === table.key)?.file,
      byFolder ? `${table.key}/queries.ts` : `queries/${table.key}.ts`,
    ),
  ];
}

/** Finds a synced table by its key or by its name in Postgres, or says why there is none. */
export function findTable(name: string, { tables, hiddenTables }: Project): Table | Diagnostic {
  const table =
    tables.find(({ key }) => key === name) ?? tables.find(({ serverName }) => serverName === name);
  if (table) return table;
  const hidden = hiddenTables.find(({ key, serverName }) => key === name || serverName === name);
  return {
    severity: 'error',
    code: 'unknown-table',
    message: hidden ? `The table \`${name}\` is not synced.` : `There is no table \`${name}\`.`,
    fix:
      hidden?.reason === 'config'
        ? 'Your config leaves it out: include it there first.'
        : `Choose among: ${tables.map(({ key }) => key).join(', ')}.`,
  };
}

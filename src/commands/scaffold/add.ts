import { posix } from 'node:path';
import type { Options } from '../../generator/config/options.ts';
import { access, quote } from '../../support/code.ts';
import type { Diagnostic, ProjectPath } from '../../model/diagnostic.ts';
import type { Project } from '../../model/project.ts';
import type { Column, Table } from '../../model/table.ts';
import { createFile, render, type Scaffolded } from './templates.ts';

const OWNER = /^owner_?(?:user_?)?(?:id)?$/i;
const PERSON = /^(?:user|author|creator|created_?by)_?(?:user_?)?(?:id)?$/i;

/** The column that says whose a row is. With two equal candidates, guessing could leak. */
export function ownerColumn({ columns }: Table): Column | undefined {
  const ids = columns.filter(({ type }) => type === 'string' || type === 'number');
  const owners = ids.filter(({ key }) => OWNER.test(key));
  // A column called `author` may hold a display name, which anyone could take as their id.
  const people = ids.filter(({ key }) => PERSON.test(key) && /(?:id|by)$/i.test(key));
  const candidates = owners.length > 0 ? owners : people;
  return candidates.length === 1 ? candidates[0] : undefined;
}

/** Writes the table's model and query file, unless it has them. */
export function addTable(
  table: Table,
  { models, queryGroups, policies }: Project,
  { root, packageName, dataDir }: Options & { dataDir: ProjectPath },
): Scaffolded[] {
  const owner = ownerColumn(table);
  const id = owner && idFor(table, owner);
  const values = {
    coreImport: quote(`${packageName}/core`),
    rowImport: id?.includes('Row[') ? "import type { Row } from '@rocicorp/zero';" : '',
    table: quote(table.key),
    builder: access('zql', table.key),
    rule: owner
      ? `(q, auth) =>\n  auth ? q.cmp(${quote(owner.key)}, ${id}) : false,\n`
      : '() => false',
    writeComment: owner
      ? 'Users write only their own rows. If a row points to another table, check that side too.'
      : 'Nobody may write these rows until this rule says who.',
    readComment: owner
      ? 'Users read only their own rows.'
      : 'Nobody may read these rows until this rule says who.',
  };

  const existing = [...models, ...queryGroups].map(({ file }) => posix.relative(dataDir, file));
  const byFolder =
    existing.length > 0 && !existing.some((it) => /^(models|mutations|queries)\//.test(it));
  const modelFolder = existing.some((it) => it.startsWith('mutations/')) ? 'mutations' : 'models';
  const create = (template: string, taken: ProjectPath | undefined, name: string): Scaffolded =>
    taken
      ? { file: taken, state: 'kept' }
      : createFile(root, posix.join(dataDir, name), render(template, values));
  return [
    create(
      policies ? 'policyModel.ts' : 'model.ts',
      models.find((model) => model.table === table.key || model.key === table.key)?.file,
      byFolder ? `${table.key}/mutations.ts` : `${modelFolder}/${table.key}.ts`,
    ),
    create(
      policies ? 'policyQueries.ts' : 'queries.ts',
      queryGroups.find(({ name }) => name === table.key)?.file,
      byFolder ? `${table.key}/queries.ts` : `queries/${table.key}.ts`,
    ),
  ];
}

/** Who can use what `addTable` wrote. */
export function accessNote(table: Table, { policies }: Project): string {
  if (policies) {
    return policies.partial || policies.tables.some((it) => it.table === table.key)
      ? `its policy in ${policies.file} says who reads and writes.`
      : `everything is denied until it has a policy in ${policies.file}.`;
  }
  const owner = ownerColumn(table);
  return owner
    ? `each user reads and writes only the rows whose ${owner.key} is theirs.`
    : 'no column says who owns a row, so its rules deny everything until you edit them.';
}

/** The user's id, as the owner column's type. */
function idFor(table: Table, { key, type, shape }: Column): string {
  const id = type === 'number' ? 'Number(auth.id)' : 'auth.id';
  return shape.kind === type ? id : `${id} as NonNullable<Row[${quote(table.key)}][${quote(key)}]>`;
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

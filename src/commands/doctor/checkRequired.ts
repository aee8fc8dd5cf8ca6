import { sqlTable } from '../../generator/emit/publication/publicationSql.ts';
import type { Diagnostic } from '../../model/diagnostic.ts';
import { grantsOf } from '../../model/policies.ts';
import { idOf, postgresColumnsOf, postgresTable } from '../../model/postgresColumn.ts';
import type { Project } from '../../model/project.ts';
import type { Table } from '../../model/table.ts';
import { quoteName } from '../../runtime/drizzle/sqlText.ts';
import type { Catalog } from './catalog.ts';
import { nameOf, note, warning } from './finding.ts';

/** Columns that Postgres requires and this commit does not know, such as one that the next release added. */
export function checkRequired(project: Project, catalog: Catalog): Diagnostic[] {
  const known = new Set(postgresColumnsOf(project).map(idOf));
  const hidden = project.postgresColumns ? project.hiddenTables : [];
  const tables = new Map([...hidden, ...project.tables].map((it) => [sqlTable(it), it]));

  return [...tables].flatMap(([name, table]) => {
    const actual = catalog.tables.get(name);
    if (!actual?.replicable) return [];
    const synced = 'columns' in table ? table : undefined;
    const isKnown = (column: string): boolean =>
      known.has(idOf({ table: postgresTable(table), column })) ||
      [...(synced?.columns ?? []), ...(synced?.hiddenColumns ?? [])].some(
        ({ serverName }) => serverName === column,
      );
    // A trigger may fill it, and an app may only read a table.
    const failsSurely = synced && takesInserts(project, synced) && !actual.hasInsertTrigger;
    return actual.columns
      .filter((column) => column.notNull && !column.hasDefault && !isKnown(column.name))
      .map((column) =>
        (failsSurely ? warning : note)(
          'required-column',
          `${nameOf(table, column.name)} is NOT NULL with no default, and the schema does not have it. So this commit's inserts fail${failsSurely ? '' : ', if it makes any that no trigger completes'}.`,
          `Run \`ALTER TABLE ${name} ALTER ${quoteName(column.name)} SET DEFAULT …\`, or deploy the API that fills it.`,
          synced?.place,
        ),
      );
  });
}

function takesInserts({ models, policies }: Project, { key }: Table): boolean {
  const grants = policies && grantsOf(policies, key, 'insert');
  if (grants) return grants.length > 0;
  return models.some(
    ({ table, mutations }) =>
      table === key && mutations.some(({ name, denied }) => name === 'insert' && !denied),
  );
}

import type { Diagnostic, ProjectPath } from '../../model/diagnostic.ts';
import type { Table } from '../../model/table.ts';
import { list, quote } from '../../support/code.ts';
import { isPrivateTable, syncedSecrets } from './access/secrets.ts';

export type Confirm = (question: string, byDefault: boolean) => Promise<boolean>;

/** Asks about each table and column that looks private, and gives those to exclude. */
export async function chooseExcluded(
  tables: readonly Table[],
  confirm: Confirm,
): Promise<string[]> {
  const excluded: string[] = [];
  for (const table of tables) {
    const question = `The table ${table.key} looks private. Sync it?`;
    if (isPrivateTable(table) && !(await confirm(question, false))) {
      excluded.push(table.key);
      continue;
    }
    for (const key of syncedSecrets(table).filter((it) => !table.primaryKey.includes(it))) {
      const name = `${table.key}.${key}`;
      if (!(await confirm(`The column ${name} looks private. Sync it?`, false))) {
        excluded.push(name);
      }
    }
  }
  return excluded;
}

/** For a config that `init` did not write, and does not edit. */
export async function warnOfSynced(tables: Table[], file: ProjectPath): Promise<Diagnostic[]> {
  const names = await chooseExcluded(tables, async () => false);
  if (names.length === 0) return [];
  const lines = `exclude: ${list('[', names.map(quote), ']')},`.replace(/^/gm, '  ');
  return [
    {
      severity: 'warning',
      code: 'secret-column',
      place: { file },
      message: `This config syncs what looks private: ${names.map((it) => `\`${it}\``).join(', ')}.`,
      fix: `To keep that from clients, add this to it, merged with any \`exclude\` that it has:\n${lines}`,
    },
  ];
}

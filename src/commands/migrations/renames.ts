import { NAME, nameOf, QUALIFIED_NAME } from './statements.ts';

export interface ColumnAddress {
  serverSchema: string;
  serverName: string;
  column: string;
}

const RENAME = new RegExp(
  String.raw`^ALTER\s+TABLE\s+(?:IF\s+EXISTS\s+)?(?:ONLY\s+)?${QUALIFIED_NAME}\s+` +
    String.raw`(?:RENAME\s+(?:(?:COLUMN\s+)?(${NAME})\s+)?TO|(SET)\s+SCHEMA)\s+(${NAME})$`,
  'i',
);

/** Gives a function that tells what a column is called once these statements have run. */
export function followRenames(statements: string[]): (start: ColumnAddress) => ColumnAddress {
  const renames = statements.map((it) => RENAME.exec(it)).filter((it) => it !== null);
  return (start) => {
    const now = { ...start };
    for (const [, schema = 'public', table, column, movesSchema, to] of renames) {
      if (nameOf(schema) !== now.serverSchema || nameOf(table!) !== now.serverName) continue;
      if (movesSchema) now.serverSchema = nameOf(to!);
      else if (!column) now.serverName = nameOf(to!);
      else if (nameOf(column) === now.column) now.column = nameOf(to!);
    }
    return now;
  };
}

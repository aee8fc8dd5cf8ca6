import { qualify } from '../../../runtime/drizzle/sqlText.ts';

export function sqlTable(table: { serverSchema: string; serverName: string }): string {
  return qualify(table.serverSchema, table.serverName);
}

/** A `DO` statement, with a delimiter that no name in its body can end early. */
export function doBlock(body: string): string {
  let delimiter = '$zerogen$';
  for (let count = 2; body.includes(delimiter); count++) delimiter = `$zerogen${count}$`;
  return `DO ${delimiter}\n${body}\n${delimiter};\n`;
}

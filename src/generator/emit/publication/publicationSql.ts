import { dollarQuote, qualify } from '../../../runtime/drizzle/sqlText.ts';

export function sqlTable(table: { serverSchema: string; serverName: string }): string {
  return qualify(table.serverSchema, table.serverName);
}

export function doBlock(body: string): string {
  return `DO ${dollarQuote(`\n${body}\n`, 'zerogen')};\n`;
}
